// What the pages share. Text goes into the page only as text nodes, never as markup.

export const byId = (id) => document.getElementById(id);

/** An element: el("button", { className: "primary", onclick, "aria-label": "Go" }, "text"). */
export function el(tag, properties = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (name.includes("-")) node.setAttribute(name, value);
    else node[name] = value;
  }
  node.append(...children);
  return node;
}

/**
 * The server's response: a GET or, with a body, a POST. A File is sent as it is, the rest as JSON.
 * A refusal throws its message; `status` is 0 where the server could not be reached.
 */
export async function request(path, body, { signal } = {}) {
  const options = { signal };
  if (body instanceof Blob) Object.assign(options, { method: "POST", body });
  else if (body !== undefined) {
    const headers = { "Content-Type": "application/json" };
    Object.assign(options, { method: "POST", headers, body: JSON.stringify(body) });
  }
  let response;
  try {
    response = await fetch(path, options);
  } catch (error) {
    if (error.name === "AbortError") throw error;
    const message = "The server does not answer. Start it again, then try once more.";
    throw Object.assign(new Error(message), { status: 0 });
  }
  if (response.ok) return response;
  const told = await response.json().catch(() => ({}));
  const message = told.error ?? `The server failed (${response.status}). Its terminal says why.`;
  throw Object.assign(new Error(message), { status: response.status });
}

export const api = async (path, body, options) => (await request(path, body, options)).json();

/** Show an error in the page's #error, or clear it. A superseded request is no error. */
export function showError(error) {
  if (error?.name === "AbortError") return;
  const box = byId("error");
  box.textContent = error?.message ?? "";
  box.hidden = !error;
}
