// Keeps a live page up to date by asking for it again, and opens a log at its place.
const main = document.getElementById("main");
const offline = document.getElementById("offline");
const interval = 1500;

// patch makes a node like another in place, so that focus, scrolling and typing survive.
function patch(node, fresh) {
  if (node.nodeName !== fresh.nodeName) return node.replaceWith(fresh);
  if (node.isEqualNode(fresh)) return;
  if (node.nodeType !== Node.ELEMENT_NODE) {
    node.nodeValue = fresh.nodeValue;
    return;
  }
  for (const {name} of [...node.attributes]) {
    if (!fresh.hasAttribute(name)) node.removeAttribute(name);
  }
  for (const {name, value} of fresh.attributes) {
    if (node.getAttribute(name) !== value) node.setAttribute(name, value);
  }
  const old = [...node.childNodes], wanted = [...fresh.childNodes];
  wanted.forEach((child, i) => old[i] ? patch(old[i], child) : node.append(child));
  old.slice(wanted.length).forEach(child => child.remove());
}

const findLog = () => main.querySelector(".log[data-opens]");

function openLog() {
  const log = findLog(), mark = log?.querySelector(".mark");
  if (mark) log.scrollTop = mark.offsetTop - log.clientHeight / 3;
  else if (log?.dataset.opens === "end") log.scrollTop = log.scrollHeight;
}

// reading says that an update would move what the user is looking at.
function reading() {
  const log = findLog();
  const scrolledBack = log?.dataset.opens === "end" && log.scrollHeight - log.scrollTop - log.clientHeight > 40;
  return scrolledBack || !getSelection().isCollapsed;
}

async function update() {
  const response = await fetch(location.origin + location.pathname + location.search, {signal: AbortSignal.timeout(60000)});
  if (!response.ok) throw new Error(response.statusText);
  const fresh = new DOMParser().parseFromString(await response.text(), "text/html").getElementById("main");
  if (reading()) return;
  const opened = findLog()?.dataset.opens;
  patch(main, fresh);
  if (opened === "end" || opened !== findLog()?.dataset.opens) openLog();
}

openLog();
findLog()?.querySelector(".mark")?.scrollIntoView({block: "nearest"}); // on a phone it may be below the screen
for (let pause = interval; main.hasAttribute("data-live");) {
  await new Promise(resolve => setTimeout(resolve, pause));
  if (document.hidden || reading()) continue;
  const start = performance.now();
  offline.hidden = await update().then(() => true, () => false);
  pause = Math.min(Math.max(interval, 4 * (performance.now() - start)), 10 * interval); // spare a busy coordinator
}
