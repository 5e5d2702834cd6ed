// Calls to the service. Whatever goes wrong is thrown as a Problem whose message can be shown.

export class Problem extends Error {
  constructor(message, { status = 0, errors = [] } = {}) {
    super(message);
    this.status = status;
    this.locations = errors.map((error) => error.location);
  }
}

function refusal(status, text) {
  if (status === 0) {
    return new Problem("The service did not answer. Check that it is running, and try again.");
  }
  if (status === 401) {
    return new Problem("You are no longer signed in. Reload the page to sign in.", { status });
  }
  try {
    const problem = JSON.parse(text);
    if (problem.detail) return new Problem(problem.detail, problem);
  } catch {
    // A proxy's own error page is not JSON.
  }
  const remedy = status === 413 ? "The files are too large for it." : "Try again shortly.";
  return new Problem(`The server answered with the error ${status}. ${remedy}`, { status });
}

// XMLHttpRequest, since fetch cannot tell how much of an upload has been sent.
function send(method, path, body, onSent) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open(method, path);
    if (typeof body === "string") request.setRequestHeader("Content-Type", "application/json");
    if (onSent) request.upload.onprogress = (event) => onSent(event.loaded / (event.total || 1));
    request.onloadend = () => {
      if (request.status >= 200 && request.status < 300) resolve(request.responseText);
      else reject(refusal(request.status, request.responseText));
    };
    request.send(body);
  });
}

export async function call(method, path, body, onSent) {
  const content = body && !(body instanceof FormData) ? JSON.stringify(body) : body;
  return JSON.parse((await send(method, path, content, onSent)) || "null");
}

export async function fetchPage(path) {
  return new DOMParser().parseFromString(await send("GET", path), "text/html");
}

export function show(notice, message) {
  if (notice.textContent !== message) notice.textContent = message;
  notice.hidden = !message;
}

// Runs a form's action once at a time. The button is not disabled, which would drop the focus.
export async function submitting(form, action) {
  const button = form.querySelector("button");
  if (button.getAttribute("aria-disabled")) return;
  button.setAttribute("aria-disabled", "true");
  try {
    await action();
  } finally {
    button.removeAttribute("aria-disabled");
  }
}
