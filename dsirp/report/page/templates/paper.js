// Browsers cannot fit a sheet to a page, nor number the pages of each. So before printing, each
// sheet is copied to leaves of a size that both A4 and Letter hold, where it can be measured.
const paper = document.querySelector("#paper");
const TYPE_SIZES = [13, 12, 11, 10]; // pixels

function newLeaf(sheet, size) {
  const copy = (selector) => sheet.querySelector(selector).cloneNode(true);
  const leaf = document.querySelector("#leaf").content.firstElementChild.cloneNode(true);
  leaf.style.fontSize = `${size}px`;
  leaf.querySelector("h2").append(...copy("summary").childNodes);
  const table = sheet.querySelector("table").cloneNode();
  table.append(copy("thead"), document.createElement("tbody"));
  leaf.querySelector(".signature").before(copy(".notices"), table);
  return paper.appendChild(leaf);
}

const overflows = (leaf) => leaf.scrollHeight > leaf.clientHeight;
const rowsOf = (sheet) => all("tbody tr", sheet).map((row) => row.cloneNode(true));

// The map takes what room the stops leave, and gives way rather than cost a page.
function addMap(sheet, leaf) {
  const map = sheet.querySelector(".inset").cloneNode(true);
  leaf.querySelector("table").after(map);
  if (overflows(leaf)) map.remove();
  return map.isConnected;
}

function onOneLeaf(sheet, withMap) {
  for (const size of TYPE_SIZES) {
    const leaf = newLeaf(sheet, size);
    leaf.querySelector("tbody").append(...rowsOf(sheet));
    if (!overflows(leaf) && (!withMap || addMap(sheet, leaf))) return [leaf];
    leaf.remove();
  }
}

function onSeveralLeaves(sheet) {
  const leaves = [newLeaf(sheet, TYPE_SIZES[2])];
  for (const row of rowsOf(sheet)) {
    leaves.at(-1).querySelector("tbody").append(row);
    if (overflows(leaves.at(-1)) && row.previousSibling) {
      leaves.push(newLeaf(sheet, TYPE_SIZES[2]));
      leaves.at(-1).querySelector("tbody").append(row);
    }
  }
  addMap(sheet, leaves.at(-1));
  return leaves;
}

let chosenSheets = null; // by a button; otherwise the report is printed, with the day in view
for (const button of all("[data-print]")) {
  button.addEventListener("click", () => {
    const part = button.closest(button.dataset.print);
    chosenSheets = part.matches(".sheet") ? [part] : all(".sheet", part);
    print();
  });
}
addEventListener("beforeprint", () => {
  paper.replaceChildren();
  document.body.classList.toggle("sheets-only", Boolean(chosenSheets));
  for (const sheet of chosenSheets ?? all(".shown .sheet")) {
    const leaves = onOneLeaf(sheet, true) ?? onOneLeaf(sheet, false) ?? onSeveralLeaves(sheet);
    leaves.forEach((leaf, index) => {
      leaf.querySelector("footer bdi").textContent = sheet.dataset.name;
      leaf.querySelector("footer span").textContent = `Page ${index + 1} of ${leaves.length}`;
    });
  }
});
addEventListener("afterprint", () => {
  paper.replaceChildren();
  chosenSheets = null;
});
