// The map moves by its viewBox. `--px` is the length of a pixel in the map's units, by which marks
// and names keep their size on the screen.
const SVG = "http://www.w3.org/2000/svg";
const DEEPEST = 500, PAPER_WIDTH = 688, TILE = 256, CELL = 5, FEW_SITES = 40;

class RouteMap {
  constructor(root) {
    this.root = root;
    this.svg = root.querySelector("svg");
    this.whole = this.goal = this.svg.getAttribute("viewBox").split(" ").map(Number);
    this.marks = all(".mark", this.svg).reverse().map((element) => {
      const { e: x, f: y } = element.transform.baseVal[0].matrix;
      return { element, x, y, name: element.querySelector("text"), link: element.closest("a") };
    });
    this.menu = root.querySelector("[data-vehicles]");
    this.menu?.addEventListener("change", () => this.choose(this.menu.value));
    root.querySelector("[data-tiles]")?.addEventListener("change", ({ target }) => {
      this.setBaseMap(target.selectedOptions[0]);
    });
    root.addEventListener("click", (event) => this.click(event), true);
    root.addEventListener("reveal", ({ target }) => this.pointOut(target));
    this.listenToGestures();
    new ResizeObserver(() => this.resize(this.svg.clientWidth, this.svg.clientHeight)).observe(this.svg);
    addEventListener("beforeprint", () => this.width && this.resize(PAPER_WIDTH, PAPER_WIDTH * this.whole[3] / this.whole[2]));
    addEventListener("afterprint", () => this.resize(this.svg.clientWidth, this.svg.clientHeight));
  }

  // `goal` is the box to keep in view, until the reader moves the map.
  resize(width, height) {
    if (!width) return;
    Object.assign(this, { width, height });
    if (this.goal) this.fit(this.goal);
    else this.draw();
  }

  scaleOf([, , width, height]) {
    return Math.max(width / this.width, height / this.height);
  }

  fit(box) {
    const [left, top, width, height] = this.goal = box;
    this.x = left + width / 2;
    this.y = top + height / 2;
    this.px = this.scaleOf(box);
    this.draw();
  }

  // Shift by so many pixels, and zoom about a point that is given from the centre of the frame.
  move(right, down, factor = 1, [fromX, fromY] = [0, 0]) {
    const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
    const fitting = this.scaleOf(this.whole), [left, top, width, height] = this.whole;
    const px = clamp(this.px / factor, fitting / DEEPEST, Math.max(this.px, fitting * (this.tiles ? 16 : 1)));
    if (px === this.px && !right && !down) return false;
    this.x = clamp(this.x + fromX * (this.px - px) - right * px, left, left + width);
    this.y = clamp(this.y + fromY * (this.px - px) - down * px, top, top + height);
    this.px = px;
    this.goal = null;
    this.draw();
    return true;
  }

  draw() {
    const { px } = this, width = this.width * px, height = this.height * px;
    const zoom = this.scaleOf(this.whole) / px;
    this.view = [this.x - width / 2, this.y - height / 2, width, height];
    this.svg.setAttribute("viewBox", this.view.join(" "));
    this.svg.style.setProperty("--px", px);
    this.svg.classList.toggle("zoomed", zoom > 1.01);
    this.svg.style.setProperty("--size", Math.min(1, Math.max(0.4, zoom * this.width / 60 / Math.sqrt(this.marks.length))));
    this.drawScale();
    clearTimeout(this.settling); // names and tiles wait until the map is at rest
    const settle = () => { this.placeNames(); this.drawTiles(); };
    if (this.goal) settle();
    else this.settling = setTimeout(settle, 120);
  }

  drawScale() {
    const bar = this.root.querySelector(".scale");
    if (!bar) return;
    const kmPerPixel = bar.dataset.km * this.px, most = 110 * kmPerPixel;
    const power = 10 ** Math.floor(Math.log10(most));
    const km = power * ([5, 2].find((step) => step * power <= most) ?? 1);
    bar.style.width = `${km / kmPerPixel}px`;
    bar.textContent = km < 1 ? `${Number((1000 * km).toPrecision(1))} m` : `${km} km`;
  }

  // Each name takes the free side of its mark that routes cross least. A crowd hides all but the urgent.
  placeNames() {
    const [left, top] = this.view, size = Number(this.svg.style.getPropertyValue("--size"));
    const inFrame = ([x0, y0, x1, y1]) => x0 >= 0 && y0 >= 0 && x1 <= this.width && y1 <= this.height;
    const overlap = (a, b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];
    const around = (x, y, across, up) => [x - across, y - up, x + across, y + up];
    const at = ({ x, y }) => [(x - left) / this.px, (y - top) / this.px];
    for (const name of all(".named", this.svg)) name.classList.remove("named");
    const seen = this.marks.filter((mark) => !mark.link?.matches(".faded") && inFrame(around(...at(mark), 0, 0)));
    const room = Math.max(20, this.width * this.height / 6000);
    const wanted = seen.length <= room ? seen : seen.filter(({ element }) => element.matches(".urgent, .chosen > *")).slice(0, room / 3);
    const frame = this.svg.getBoundingClientRect(), shrink = this.width / (frame.width || 1);
    const taken = all(".stop rect", this.svg).map((pill) => {
      const box = pill.getBoundingClientRect();
      return [box.left - frame.left, box.top - frame.top, box.right - frame.left, box.bottom - frame.top].map((edge) => edge * shrink);
    }).concat((seen.length <= room ? seen : wanted).map((mark) => around(...at(mark), 4 * size, 4 * size)));
    const crossings = this.trafficCounter();
    for (const mark of wanted) {
      const [x, y] = at(mark), half = textWidth(mark.name.textContent) / 2;
      // A name stands further off only to clear a number or a large mark; else it could mislead.
      const gaps = mark.element.matches(".urgent, .chosen > *") ? [9, 17] : [9];
      const sides = gaps.flatMap((gap) => [
        [half + gap, 0], [-half - gap, 0], [0, -gap - 5], [0, gap + 5],
        [half + 2, -gap - 3], [-half - 2, -gap - 3], [half + 2, gap + 3], [-half - 2, gap + 3],
      ]);
      const boxOf = ([right, down]) => around(x + right, y + down, half + 1, 7);
      const free = sides.filter((s) => inFrame(boxOf(s)) && !taken.some((box) => overlap(box, boxOf(s))));
      const [side] = free.sort((a, b) => crossings(boxOf(a)) - crossings(boxOf(b)));
      if (!side) continue;
      taken.push(boxOf(side));
      mark.name.setAttribute("x", side[0] - half);
      mark.name.setAttribute("y", side[1]);
      mark.name.classList.add("named");
    }
  }

  // A function that counts the cells of a box, in pixels, through which a route in view passes.
  trafficCounter() {
    const [left, top] = this.view, cell = CELL * this.px, busy = new Set();
    for (const path of all(".route:not(.faded) .stroke", this.svg)) {
      for (const line of path.getAttribute("d").split("M").slice(1)) {
        const points = line.split(" ").map((point) => point.split(",").map(Number));
        points.slice(1).forEach(([x, y], index) => {
          const [x0, y0] = points[index], steps = Math.min(500, Math.ceil(Math.hypot(x - x0, y - y0) / cell));
          for (let share = 0; share <= 1; share += 1 / steps) {
            busy.add(`${Math.round((x0 + (x - x0) * share - left) / cell)} ${Math.round((y0 + (y - y0) * share - top) / cell)}`);
          }
        });
      }
    }
    return (box) => {
      const [x0, y0, x1, y1] = box.map((edge) => Math.round(edge / CELL));
      let count = 0;
      for (let x = x0; x <= x1; x++) for (let y = y0; y <= y1; y++) count += busy.has(`${x} ${y}`);
      return count;
    };
  }

  // A vehicle's numbers and arrows are copied from the small map on its sheet.
  choose(address) {
    const sheet = address ? document.querySelector(address) : null;
    const chosen = new Set([address, ...(sheet?.dataset.nodes.split(" ") ?? []).map((node) => `#site-${node}`)]);
    for (const link of all("a", this.root.querySelector("figure"))) {
      const mine = chosen.has(link.getAttribute("href"));
      link.classList.toggle("chosen", mine);
      link.classList.toggle("faded", Boolean(sheet) && !mine && !link.matches(".caption a"));
    }
    this.menu.value = address;
    this.svg.querySelector(".itinerary").replaceChildren(...(sheet ? [sheet.querySelector(".day").cloneNode(true)] : []));
    const caption = this.root.querySelector(".caption");
    caption.hidden = !sheet;
    if (sheet) {
      caption.querySelector("span").textContent = `${sheet.dataset.name}: ${sheet.querySelector("summary span").textContent}.`;
      caption.querySelector("a").setAttribute("href", address);
    }
    this.fit(sheet ? sheet.querySelector("svg").getAttribute("viewBox").split(" ").map(Number) : this.whole);
  }

  // Bring a site to the middle, near enough for its neighbours to be named.
  pointOut(link) {
    const mark = this.marks.find((mark) => mark.link === link);
    if (!mark) return;
    this.resize(this.svg.clientWidth, this.svg.clientHeight); // its day may only just have been shown
    if (this.menu) this.choose("");
    link.classList.add("chosen");
    const [width, height] = this.whole.slice(2).map((side) => side * Math.sqrt(FEW_SITES / this.marks.length));
    this.fit(this.marks.length > FEW_SITES ? [mark.x - width / 2, mark.y - height / 2, width, height] : this.whole);
  }

  click(event) {
    const route = event.target.closest(".route"), zoom = event.target.closest("[data-zoom]")?.dataset.zoom;
    const endsDrag = this.dragged > 5 && this.svg.contains(event.target);
    if (route || endsDrag) {
      event.preventDefault();
      event.stopPropagation();
    }
    if (endsDrag) return;
    if (route) this.choose(route.matches(".chosen") ? "" : route.getAttribute("href"));
    else if (zoom === "all") this.fit(this.whole);
    else if (zoom) this.move(0, 0, Number(zoom));
  }

  listenToGestures() {
    const { svg } = this, pointers = new Map();
    const fromCentre = ({ clientX, clientY }) => {
      const frame = svg.getBoundingClientRect();
      return [clientX - frame.left - frame.width / 2, clientY - frame.top - frame.height / 2];
    };
    const grip = () => {
      const [a, b = a] = pointers.values();
      return { x: (a[0] + b[0]) / 2, y: (a[1] + b[1]) / 2, span: Math.hypot(a[0] - b[0], a[1] - b[1]) || 1 };
    };
    svg.addEventListener("pointerdown", (event) => {
      if (event.button === 0) pointers.set(event.pointerId, fromCentre(event));
      this.dragged = 0;
    });
    addEventListener("pointermove", (event) => {
      if (!pointers.has(event.pointerId)) return;
      const before = grip();
      pointers.set(event.pointerId, fromCentre(event));
      const { x, y, span } = grip();
      this.dragged += Math.hypot(x - before.x, y - before.y);
      this.move(x - before.x, y - before.y, span / before.span, [before.x, before.y]);
    });
    for (const end of ["pointerup", "pointercancel"]) addEventListener(end, ({ pointerId }) => pointers.delete(pointerId));
    svg.addEventListener("dragstart", (event) => event.preventDefault());
    svg.addEventListener("dblclick", (event) => this.move(0, 0, 2, fromCentre(event)));
    // The wheel is left to the page while that is scrolling, and when the map can zoom no further.
    let scrolled = -Infinity;
    addEventListener("wheel", (event) => { if (!event.defaultPrevented) scrolled = event.timeStamp; });
    svg.addEventListener("wheel", (event) => {
      const factor = Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : event.ctrlKey ? 0.01 : 0.002));
      if (event.timeStamp - scrolled > 300 && this.move(0, 0, factor, fromCentre(event))) event.preventDefault();
    }, { passive: false });
    svg.addEventListener("keydown", (event) => {
      const step = {
        ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60],
        "+": [0, 0, 2], "=": [0, 0, 2], "-": [0, 0, 0.5],
      }[event.key];
      if (step && !event.ctrlKey && !event.metaKey && this.move(...step)) event.preventDefault();
    });
  }

  setBaseMap({ value, dataset }) {
    this.tiles = value ? { address: value, deepest: Number(dataset.deepest) } : null;
    const credit = this.root.querySelector(".credit");
    credit.replaceChildren(...(value ? [Object.assign(document.createElement("a"), {
      href: "https://www.openstreetmap.org/copyright", target: "_blank", rel: "noopener", textContent: dataset.credit,
    })] : []));
    this.root.querySelector(".unreachable").hidden = true;
    // A refusal may come as a picture, which a page cannot tell from a tile.
    this.root.querySelector(".refused").hidden = !("needsReferrer" in dataset && location.protocol === "file:");
    this.drawTiles();
  }

  // Web Mercator: at zoom z, the world is a square of 2^z tiles a side.
  drawTiles() {
    const layer = this.svg.querySelector(".tiles");
    if (!this.tiles) return layer.replaceChildren();
    const [west, north, world] = this.svg.dataset.world.split(" ").map(Number);
    const z = Math.min(Math.max(Math.round(Math.log2(world / this.px / TILE)), 0), this.tiles.deepest);
    const count = 2 ** z, side = world / count, [left, top, width, height] = this.view;
    const loaded = new Map([...layer.children].map((tile) => [tile.dataset.key, tile])), tiles = [];
    for (let y = Math.max(0, Math.floor((top - north) / side)); y < count && north + y * side < top + height; y++) {
      for (let x = Math.floor((left - west) / side); west + x * side < left + width; x++) {
        const href = this.tiles.address.replace("{z}", z).replace("{x}", (x % count + count) % count).replace("{y}", y);
        const key = `${x} ${href}`, edge = side * 1.002; // a slight overlap hides the seams
        tiles.push(loaded.get(key) ?? this.tile({ href, "data-key": key, x: west + x * side, y: north + y * side, width: edge, height: edge }));
      }
    }
    layer.replaceChildren(...tiles);
  }

  tile(attributes) {
    const image = document.createElementNS(SVG, "image");
    for (const [name, value] of Object.entries(attributes)) image.setAttribute(name, value);
    image.addEventListener("error", () => {
      if (image.isConnected) this.root.querySelector(".unreachable").hidden = false;
      image.remove();
    });
    return image;
  }
}

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `12px ${getComputedStyle(document.body).fontFamily}`;
const textWidth = (words) => ruler.measureText(words).width;

for (const root of all(".map")) new RouteMap(root);
