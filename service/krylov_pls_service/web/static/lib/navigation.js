// Where things are, who is looking, and going to another page.

import { path } from "./api.js";

export const mayTrain = document.getElementById("page").dataset.role !== "predict";

export const datasetPage = (id) => path`/data/${id}`;
export const modelPage = (id) => path`/models/${id}`;
export const aliasPage = (name) => path`/aliases/${name}`;
export const scanPage = (name) => path`/scan/${name}`;

/** Opens a page, which starts with the message and the warnings. It never resolves. */
export function goTo(address, message, warnings = []) {
  if (message) sessionStorage.setItem("news", JSON.stringify({ message, warnings }));
  if (address === location.pathname) location.reload();
  else location.assign(address);
  return new Promise(() => {}); // so the form that led here cannot be sent twice
}

export function takeNews() {
  const news = sessionStorage.getItem("news");
  sessionStorage.removeItem("news");
  return news && JSON.parse(news);
}
