// Runs before the page is drawn, so that it never shows in the other theme.
try {
  if (localStorage.theme) document.documentElement.dataset.theme = localStorage.theme;
} catch {
  // Without storage the system's theme holds.
}
