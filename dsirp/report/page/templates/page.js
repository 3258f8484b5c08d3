// Conveniences only: without them, the page shows every day and every site at once.
const all = (selector, root = document) => [...root.querySelectorAll(selector)];

for (const button of all("button.more")) {
  button.addEventListener("click", () => button.closest(".list").classList.add("unfolded"));
}

// Names match whatever their case, accents, spaces and punctuation.
const letters = (name) => name.normalize("NFKD").replace(/[\p{M}\p{P}\sʼ`]/gu, "");
const { compare } = new Intl.Collator("en", { sensitivity: "base" });
const EXACT = -1, NO_MATCH = 1e6;

// How well a name matches: the lower the better. Short of exact, it is where the match begins.
function rank(name, wanted) {
  if (!compare(name, wanted)) return EXACT;
  for (let start = 0; start + wanted.length <= name.length; start++) {
    if (!compare(name.slice(start, start + wanted.length), wanted)) return start;
  }
  return NO_MATCH;
}

for (const box of all("input[type=search]")) {
  const section = box.closest("section"), list = section.querySelector(".list");
  const entries = all(".site", list).map((element) => ({ element, name: letters(element.querySelector("bdi").textContent) }));
  box.addEventListener("input", () => {
    const wanted = letters(box.value);
    for (const entry of entries) entry.rank = wanted ? rank(entry.name, wanted) : 0;
    for (const { element, rank } of [...entries].sort((a, b) => a.rank - b.rank)) {
      element.hidden = rank === NO_MATCH;
      element.parentElement.append(element);
    }
    list.classList.toggle("searched", Boolean(wanted));
    section.querySelector(".unmatched").hidden = entries.some(({ element }) => !element.hidden);
  });
}

const cycles = all(".cycle"), steps = document.querySelector(".steps");

function showCycle(shown) {
  for (const cycle of cycles) cycle.classList.toggle("shown", cycle === shown);
  if (!steps) return;
  const index = cycles.indexOf(shown), tabs = steps.querySelector("div");
  for (const tab of tabs.children) tab.ariaCurrent = tab.hash === `#${shown.id}` ? "date" : null;
  tabs.scrollLeft = tabs.children[index].offsetLeft - tabs.clientWidth / 2;
  for (const [rel, neighbour] of [["prev", cycles[index - 1]], ["next", cycles[index + 1]]]) {
    steps.querySelector(`[rel=${rel}]`).href = `#${(neighbour ?? shown).id}`;
  }
}

// An address may lead to another day, or to something that is folded away or filtered out. One
// that names no day, such as #vehicle-9, means the first day that has it.
function reveal(address) {
  const ids = ["", ...cycles.map(({ id }) => `${id}-`)].map((prefix) => prefix + address.slice(1));
  const goal = address && ids.map((id) => document.getElementById(id)).find(Boolean);
  const cycle = goal ? goal.closest(".cycle") : cycles[0];
  const wasInSight = goal && goal.getClientRects().length > 0 && goal.id === ids[0];
  if (cycle) showCycle(cycle);
  if (!goal) return;
  if (goal.hidden) {
    const box = goal.closest("section").querySelector("input");
    box.value = "";
    box.dispatchEvent(new Event("input"));
  }
  if (goal.matches(".extra") && !goal.closest(".searched")) goal.closest(".list").classList.add("unfolded");
  if (goal.matches("details")) goal.open = true;
  goal.dispatchEvent(new Event("reveal", { bubbles: true }));
  if (!wasInSight) goal.scrollIntoView();
}

// Before the browser follows a link, so that there is something to scroll to. The arrows must
// wait, since a new day changes where they lead.
document.addEventListener("click", ({ target }) => {
  const address = target.closest("a:not([rel])")?.getAttribute("href");
  if (address?.startsWith("#")) reveal(address);
});
addEventListener("hashchange", () => reveal(location.hash));
addEventListener("DOMContentLoaded", () => {
  if (cycles.length) showCycle(cycles[0]);
  reveal(location.hash);
});
