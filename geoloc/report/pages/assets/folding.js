// On a phone, a section that few readers need shows only its heading, until its button is pressed.
function foldSections() {
  for (const section of document.querySelectorAll(".report section.aside")) {
    const heading = section.querySelector("h2");
    const button = Object.assign(document.createElement("button"), { type: "button", className: "fold" });
    const fold = (isFolded) => button.setAttribute("aria-expanded", !section.classList.toggle("folded", isFolded));
    button.setAttribute("aria-label", heading.textContent);
    button.addEventListener("click", () => fold(!section.classList.contains("folded")));
    heading.append(button);
    fold(true);
  }
}
