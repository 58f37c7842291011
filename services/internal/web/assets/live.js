// Keeps the page current without reloading it, so the scroll position and open folds survive.
const pause = 2000;
const connection = document.getElementById("connection");
let shown = document.querySelector("main").innerHTML;
let heard = new Date();
let tag = "";

// Names each fold and table so that it is found again when others have come or gone.
function places(main) {
  return new Map([...main.querySelectorAll("details, .table")].map((element) => {
    const fold = element.closest("details")?.querySelector("summary").textContent;
    return [[element.closest("section").id, fold, element.tagName].join(), element];
  }));
}

function show(fresh) {
  const main = document.querySelector("main"), before = places(main), after = places(fresh);
  const scrolled = [...before].map(([name, element]) => [name, element.scrollLeft]);
  for (const [name, element] of after) if (before.get(name)?.open) element.open = true;
  main.replaceWith(fresh);
  for (const [name, left] of scrolled) if (after.has(name)) after.get(name).scrollLeft = left;
}

async function refresh() {
  // The origin leaves out any credentials in the address, which fetch refuses.
  const response = await fetch(location.origin + location.pathname + location.search, {
    headers: tag ? { "If-None-Match": tag } : {}, signal: AbortSignal.timeout(10000),
  });
  if (response.status === 304) return;
  if (!response.ok) throw new Error(response.statusText);
  const page = new DOMParser().parseFromString(await response.text(), "text/html"), fresh = page.querySelector("main");
  tag = response.headers.get("ETag");
  if (fresh.innerHTML === shown) return;
  shown = fresh.innerHTML;
  show(fresh);
  // The header names the day, which changes at midnight.
  page.getElementById("connection").replaceWith(connection);
  document.querySelector("header").replaceWith(page.querySelector("header"));
  document.title = page.title;
}

function tell(text, className) {
  if (connection.textContent !== text) Object.assign(connection, { textContent: text, className });
}

async function poll() {
  if (!document.hidden) {
    try {
      await refresh();
      heard = new Date();
      tell("Live", "state done");
    } catch {
      tell(`No answer since ${heard.toLocaleTimeString()}`, "state failed");
    }
  }
  setTimeout(poll, pause);
}

tell("Live", "state done");
setTimeout(poll, pause);
