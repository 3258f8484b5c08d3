// Conveniences only: the page can be read without them.
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
document.body.classList.add("live");

const search = document.querySelector("#stock input");
function filterSites() {
  const folded = (name) => name.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const wanted = folded(search.value.trim());
  const cards = all("#stock article");
  for (const card of cards) card.hidden = !folded(card.querySelector("bdi").textContent).includes(wanted);
  for (const fold of all("#stock details")) fold.open = Boolean(wanted);
  document.querySelector("#stock").classList.toggle("searching", Boolean(wanted));
  document.querySelector(".unmatched").hidden = !wanted || cards.some((card) => !card.hidden);
}
search.addEventListener("input", filterSites);

// A link may lead to something that is folded away or filtered out.
document.addEventListener("click", ({ target }) => {
  const href = target.closest("a")?.getAttribute("href");
  const goal = href?.startsWith("#") ? document.querySelector(href) : null;
  if (goal?.hidden) {
    search.value = "";
    filterSites();
  }
  for (let fold = goal?.closest("details"); fold; fold = fold.parentElement.closest("details")) {
    fold.open = true;
  }
});

for (const button of all("[data-print]")) {
  button.addEventListener("click", () => {
    button.closest(button.dataset.print).classList.add("only");
    print();
  });
}
let opened = [];
addEventListener("beforeprint", () => {
  // Hundreds of stock charts are printed only if the reader has unfolded them.
  opened = all("details:not([open])").filter((fold) => all("article", fold).length < 100);
  for (const fold of opened) fold.open = true;
});
addEventListener("afterprint", () => {
  for (const fold of opened) fold.open = false;
  for (const part of all(".only")) part.classList.remove("only");
});
