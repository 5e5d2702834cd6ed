// Starts the page that the address names: pages/NAME/page.js, which returns what to show.

import { html, render } from "./lib/view.js";
import { takeNews } from "./lib/navigation.js";
import { problemNotice, warningList } from "./ui/notices.js";

const frame = document.getElementById("page");
const name = decodeURIComponent(location.pathname.split("/")[2] ?? "");

const GONE = html`<p>It may have been deleted, or the address may be mistyped.</p>`;

function newsNotice(news) {
  if (!news) return "";
  return html`<p class="notice good" role="status">${news.message}</p>
    ${warningList(news.warnings)}`;
}

function failure(problem) {
  const titles = { 403: "Your key does not open this page", 404: "There is nothing here" };
  return html`<div class="card narrow">
    <h1>${titles[problem.status] ?? "This page could not be loaded"}</h1>
    ${problem.status === 404 ? GONE : problemNotice(problem)}
    <a class="button primary" href="/">Go to the home page</a>
  </div>`;
}

try {
  const page = await import(`./pages/${frame.dataset.script}/page.js`);
  const content = await page.default(name, new URLSearchParams(location.search));
  render([newsNotice(takeNews()), content], frame);
} catch (problem) {
  render(failure(problem), frame);
}
document.title = `${frame.querySelector("h1")?.textContent} · krylov-pls`;
frame.removeAttribute("aria-busy");

// The Back button may bring a page back as it was left, with figures that no longer hold.
addEventListener("pageshow", (event) => event.persisted && location.reload());
// A file that misses its place would otherwise replace the page, and all that was typed.
for (const kind of ["dragover", "drop"]) addEventListener(kind, (event) => event.preventDefault());
