"""The public questions: each turns streets, people and rules into a problem, and a solution into an answer."""
