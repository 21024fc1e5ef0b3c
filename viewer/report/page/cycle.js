// Draws a retain cycle: a column of holders, and an arrow from the last back to the first.
"use strict";

// In pixels: `node` is a box's height, and `pitch` the distance from one box to the next.
// `baseline` is that of its text, from its top. `letters` is how many fit in a box.
const CYCLE = {
  left: 34,
  right: 4,
  top: 4,
  width: 290,
  node: 32,
  pitch: 70,
  corner: 8,
  baseline: 20.5,
  letters: 36,
};

// An arrow leaves a box at `x`, and its line stops `headRoom` short of the next. The last one goes
// back up at `backX`, round corners of radius `bend`. The label is placed from the arrow's start.
const ARROW = {
  x: CYCLE.left + CYCLE.width / 3,
  headRoom: 8,
  backX: 6,
  bend: 10,
  label: { x: 10, y: 20, letters: 25 },
};
const ARROW_HEAD = "M0 0l-9 -4.5v9z";
const DEGREES = { right: 0, down: 90 };

function drawArrowHead(x, y, angle) {
  return svg("path.head", {
    d: ARROW_HEAD,
    transform: `translate(${x} ${y}) rotate(${angle})`,
  });
}

function drawCycleNode({ holder, object }, y) {
  const suffix = object ? ` @${object}` : "";
  const node = svg(
    "g.node",
    svg("title", holder + suffix),
    svg("rect", { x: CYCLE.left, y, width: CYCLE.width, height: CYCLE.node, rx: CYCLE.corner }),
    svg(
      "text",
      { x: CYCLE.left + CYCLE.width / 2, y: y + CYCLE.baseline },
      shortened(holder, CYCLE.letters - suffix.length),
      svg("tspan.id", suffix),
    ),
  );
  return lifetimesById.has(object) ? svg("a", { href: `#object-${object}` }, node) : node;
}

function drawCycleEdge({ reference }, y, isLast) {
  const { x, headRoom, backX, bend, label } = ARROW;
  const [from, to] = [y + CYCLE.node, y + CYCLE.pitch];
  const first = CYCLE.top + CYCLE.node / 2;
  const back =
    `V${to - headRoom - bend}q0 ${bend} -${bend} ${bend}` +
    `H${backX + bend}q-${bend} 0 -${bend} -${bend}` +
    `V${first + bend}q0 -${bend} ${bend} -${bend}` +
    `H${CYCLE.left - headRoom}`;
  return svg(
    "g.edge",
    svg("path", { d: `M${x} ${from}${isLast ? back : `V${to - headRoom}`}` }),
    isLast ? drawArrowHead(CYCLE.left, first, DEGREES.right) : drawArrowHead(x, to, DEGREES.down),
    svg(
      "text",
      { x: x + label.x, y: from + label.y },
      svg("title", reference),
      shortened(reference, label.letters),
    ),
  );
}

function cycleView(cycle) {
  const links = cycle.links.map(([holder, reference, object]) => ({
    holder,
    object,
    reference: reference.trim() || "captures",
  }));
  if (cycle.length > links.length)
    links.push({ holder: `… ${formatCount(cycle.length - links.length)} more`, reference: "" });
  const width = CYCLE.left + CYCLE.width + CYCLE.right;
  const height = CYCLE.top + links.length * CYCLE.pitch;
  return svg(
    "svg.cycle",
    { width, viewBox: `0 0 ${width} ${height}`, role: "group", "aria-label": cycle.path },
    links.map((link, index) => {
      const y = CYCLE.top + index * CYCLE.pitch;
      return [drawCycleEdge(link, y, index === links.length - 1), drawCycleNode(link, y)];
    }),
  );
}
