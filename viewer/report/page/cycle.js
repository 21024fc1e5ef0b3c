// Draws a retain cycle: a column of holders, and an arrow from the last back to the first.
"use strict";

// In pixels: `node` is a box's height, and `pitch` the distance from one box to the next. `letters`
// is how many fit in a box.
const CYCLE = { left: 34, width: 290, node: 32, pitch: 70, top: 4, letters: 36 };

function drawArrowHead(x, y, angle) {
  return svg("path.head", {
    d: "M0 0l-9 -4.5v9z",
    transform: `translate(${x} ${y}) rotate(${angle})`,
  });
}

function drawCycleNode({ holder, object }, y) {
  const suffix = object ? ` @${object}` : "";
  const node = svg(
    "g.node",
    svg("title", holder + suffix),
    svg("rect", { x: CYCLE.left, y, width: CYCLE.width, height: CYCLE.node, rx: 8 }),
    svg(
      "text",
      { x: CYCLE.left + CYCLE.width / 2, y: y + 20.5 },
      shortened(holder, CYCLE.letters - suffix.length),
      svg("tspan.id", suffix),
    ),
  );
  return lifetimesById.has(object) ? svg("a", { href: `#object-${object}` }, node) : node;
}

function drawCycleEdge({ reference }, y, isLast) {
  const x = CYCLE.left + CYCLE.width / 3;
  const [from, to] = [y + CYCLE.node, y + CYCLE.pitch];
  const first = CYCLE.top + CYCLE.node / 2;
  const back = `V${to - 18}q0 10 -10 10H16q-10 0 -10 -10V${first + 10}q0 -10 10 -10H${CYCLE.left - 8}`;
  return svg(
    "g.edge",
    svg("path", { d: `M${x} ${from}${isLast ? back : `V${to - 8}`}` }),
    isLast ? drawArrowHead(CYCLE.left, first, 0) : drawArrowHead(x, to, 90),
    svg("text", { x: x + 10, y: from + 20 }, svg("title", reference), shortened(reference, 25)),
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
  const width = CYCLE.left + CYCLE.width + 4;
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
