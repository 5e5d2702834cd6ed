// A saved copy has no service behind its links.
document.body.classList.toggle("saved", !location.protocol.startsWith("http"));

const printButton = document.getElementById("print");
printButton.addEventListener("click", () => print());
printButton.hidden = false;
