// Keeps a page, and what was typed on it, through an expired sign-in. Its requests wait until the
// same person has signed in again in another tab.

const template = document.getElementById("signed-out");
const notice = template?.content.firstElementChild.cloneNode(true);
const tokenInputs = () => [...document.querySelectorAll("[name=csrfmiddlewaretoken]")];
const waiting = [];
let signedOut = false;

function pause() {
  signedOut = true;
  const dialog = document.querySelector("dialog:modal"); // nothing outside one can be clicked
  if (dialog) dialog.prepend(notice);
  else if (notice.parentElement !== document.body) template.after(notice);
}

function resume(token) {
  signedOut = false;
  notice.remove();
  for (const input of tokenInputs()) input.value = token;
  for (const button of document.querySelectorAll("[data-needs-sign-in]")) button.disabled = false;
  for (const retry of waiting.splice(0)) retry();
}

// Every sign-in changes this cookie, so watching it needs no requests.
const cookie = () => document.cookie.match(/catchlimit_csrf=(\w+)/)?.[1];
let checkedCookie = cookie();

// One person's entries must not be saved as another's. Only a held form has no username.
async function check() {
  const seen = cookie();
  const { username, token, sign_in } = await (await fetch(template.dataset.session)).json();
  if (!token) return;
  checkedCookie = seen;
  notice.querySelector("a").href = sign_in; // the home page leads there only while no one is signed in
  if (username && username === (template.dataset.username || username)) resume(token);
  else pause();
}
const checkIfChanged = async () => cookie() !== checkedCookie && check().catch(() => {});

// `fetch`, for a script that saves or draws part of a page.
export async function request(address, options = {}) {
  for (;;) {
    if (signedOut) await new Promise((retry) => waiting.push(retry));
    const sentWith = checkedCookie;
    const own = { "X-Requested-With": "fetch", "X-CSRFToken": tokenInputs()[0].value };
    const response = await fetch(address, { ...options, headers: { ...options.headers, ...own } });
    if (response.status === 403 && cookie() !== sentWith) await check();
    else if (response.status === 401 && cookie() === sentWith) pause();
    else if (response.status === 401) await check();
    else return response;
  }
}

if (template) {
  if (!template.dataset.username) pause();
  setInterval(checkIfChanged, 1000);
  window.addEventListener("focus", checkIfChanged);
  window.addEventListener("beforeunload", (event) => waiting.length && event.preventDefault());
  document.addEventListener("close", () => signedOut && pause(), true);
  document.addEventListener("htmx:responseError", ({ detail: { xhr } }) => {
    if ([401, 403].includes(xhr.status)) check().catch(() => {});
  });
  // Polls would use up the allowance of an address that is not signed in, which signing in needs.
  for (const name of ["htmx:beforeRequest", "submit"]) {
    const hold = (event) => {
      if (!signedOut || (name === "submit" && event.target.getAttribute("method") !== "post")) return;
      event.preventDefault();
      pause();
    };
    document.addEventListener(name, hold, true);
  }
}
