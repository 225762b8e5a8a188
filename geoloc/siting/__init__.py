"""The public questions: each turns its inputs into a problem, and a solution into an answer."""
