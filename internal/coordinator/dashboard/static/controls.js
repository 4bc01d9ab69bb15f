// Keys and buttons. Every page also works without them.
const root = document.documentElement;
const keys = document.getElementById("keys");

function step(by) {
  const items = [...document.querySelectorAll("[data-item]")];
  const at = items.indexOf(document.activeElement);
  items[at < 0 ? 0 : at + by]?.focus();
}

function search() {
  const box = document.getElementById("search");
  box.focus();
  box.select();
}

const actions = new Map([
  ["/", search],
  ["?", () => keys.showModal()],
  ["j", () => step(1)],
  ["k", () => step(-1)],
]);

function follow(kind, key) {
  const link = [...document.querySelectorAll(`[data-${kind}]`)].find(a => a.dataset[kind] === key);
  if (!link) return undefined;
  return () => link.href === location.href ? location.reload() : link.click();
}

let going = false;
document.addEventListener("keydown", event => {
  if (event.ctrlKey || event.metaKey || event.altKey || keys.open) return;
  if (event.target.matches("input, select")) {
    if (event.key === "Escape") event.target.blur();
    return;
  }
  const action = going ? follow("go", event.key) : actions.get(event.key) ?? follow("key", event.key);
  going = event.key === "g";
  if (action) {
    event.preventDefault();
    action();
  }
});

document.getElementById("show-keys").addEventListener("click", actions.get("?"));

document.getElementById("theme").addEventListener("click", () => {
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  root.dataset.theme = (root.dataset.theme ?? system) === "dark" ? "light" : "dark";
  try {
    if (root.dataset.theme === system) localStorage.removeItem("theme");
    else localStorage.theme = root.dataset.theme;
  } catch {
    // Without storage the choice lasts for this page.
  }
});

for (const button of document.querySelectorAll("[data-copy]")) {
  button.addEventListener("click", async () => {
    const text = document.getElementById(button.dataset.copy);
    getSelection().selectAllChildren(text);
    try {
      await navigator.clipboard.writeText(text.textContent);
      button.textContent = "Copied";
    } catch {
      button.textContent = "Selected"; // over plain HTTP a page has no clipboard
    }
  });
}
