// Calls to the public API. A refusal is thrown as a Problem, whose message can be shown.

export class Problem extends Error {
  /** `location` names the field to change, as the API does: "preprocessing[0].window". */
  constructor(message, location = "", status = 0) {
    super(message);
    this.location = location;
    this.status = status;
  }
}

/** An address whose variable parts are escaped: path`/v1/models/${id}`. */
export function path(texts, ...parts) {
  return String.raw({ raw: texts }, ...parts.map(encodeURIComponent));
}

/** The same object without its blank fields, since the API takes "absent" and never "empty". */
export function filled(fields) {
  const given = Object.entries(fields).filter(([, value]) => (value ?? "") !== "");
  return Object.fromEntries(given);
}

export function withQuery(address, query = {}) {
  const text = new URLSearchParams(filled(query)).toString();
  return text ? `${address}?${text}` : address;
}

/** A multipart body. A list, such as one of files, repeats its field. */
export function formData(fields) {
  const form = new FormData();
  for (const [name, value] of Object.entries(filled(fields))) {
    for (const each of [value].flat()) form.append(name, each);
  }
  return form;
}

async function refusal(response) {
  const { status } = response;
  if (status === 401) {
    const remedy = "Sign in again in a new tab, and what you typed here is kept.";
    return new Problem(`You are no longer signed in. ${remedy}`, "", status);
  }
  const problem = await response.json().catch(() => ({})); // a proxy's error page is not JSON
  if (problem.detail) return new Problem(problem.detail, problem.errors?.[0]?.location, status);
  const remedy = status === 413 ? "The files are too large for it." : "Try again shortly.";
  return new Problem(`The server answered with the error ${status}. ${remedy}`, "", status);
}

async function send(method, address, body, accept = "application/json") {
  const headers = { Accept: accept };
  if (body && !(body instanceof FormData)) {
    headers["Content-Type"] = "application/json";
    if (!(body instanceof Blob)) body = JSON.stringify(body);
  }
  const response = await fetch(address, { method, headers, body }).catch(() => {
    const files = body instanceof FormData ? " If a file has changed, choose it again." : "";
    throw new Problem(
      `The service did not answer. Check that it is running, and try again.${files}`,
    );
  });
  if (!response.ok) throw await refusal(response);
  return response;
}

async function call(method, address, body) {
  const response = await send(method, address, body);
  return response.status === 204 ? null : response.json();
}

export const get = (address, query) => call("GET", withQuery(address, query));
/** `body` is a form, a file, or fields, of which the blank ones are left out. */
export const post = (address, body) =>
  call("POST", address, body?.constructor === Object ? filled(body) : body);
export const put = (address, body) => call("PUT", address, body);
export const patch = (address, body) => call("PATCH", address, body);
export const remove = (address, query) => call("DELETE", withQuery(address, query));

/** For `.catch`: null in place of a thing that is gone (404), or a view that a model lacks (409). */
export const nullIf = (status) => (problem) => {
  if (problem.status === status) return null;
  throw problem;
};

/** The items of every page of a list. */
export async function everything(address, query = {}) {
  const items = [];
  let cursor;
  do {
    const page = await get(address, { ...query, limit: 1000, cursor });
    items.push(...page.items);
    cursor = page.next_cursor;
  } while (cursor);
  return items;
}

/** Saves a reply as a file. With a `body` it is a POST. */
export async function download(address, fileName, { accept = "text/csv", body } = {}) {
  const response = await send(body ? "POST" : "GET", address, body, accept);
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await response.blob());
  link.download = fileName;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
