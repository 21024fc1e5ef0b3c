// Draws the path to an object down the middle. A node opens to show its other holders on the left
// and what it holds on the right, and each of those opens to go further the same way.
"use strict";

const FIRST_NEIGHBOURS = 5;
const BACK_BUTTON_LETTERS = 30;

const SIDES = {
  holders: { title: "Held by", links: "incoming", end: "from", total: "holders" },
  held: { title: "Holds", links: "outgoing", end: "to", total: "held" },
};

function keptText({ objects, bytes }) {
  return objects > 1
    ? `${formatBytes(bytes)} in ${counted(objects, "object")}`
    : formatBytes(bytes);
}

function linkName(link) {
  if (link.skipped) return `through ${counted(link.skipped, "more object")}`;
  return link.name?.trim() ?? (link.from.name.startsWith("block") ? "captures" : "");
}

// What a link is, and the line that made it.
function linkLabel(link) {
  const frame = frameAt(link.frame);
  const line = frame && sourceLine(frame.file, frame.line);
  return html(
    "div.link-label",
    html(
      "div",
      { title: frame && `${frame.function} ${placeOf(frame)}` },
      html("strong", linkName(link)),
      link.possible && html("em", " may own"),
      " ",
      placeView(frame, link.library),
    ),
    line && html("code", { title: line.trim() }, line.trim()),
  );
}

function nodeHeading(node) {
  return [
    html("span.vertex-name", { title: node.name }, node.name),
    node.id && html("span.muted", `@${node.id}`),
    node.start && html(node.lost ? "span.tag.error" : "span.tag", node.root ? "root" : node.start),
    !node.root &&
      html("span.muted.kept", { title: `Keeps ${keptText(node)}` }, formatBytes(node.bytes)),
  ];
}

function nodeFacts(node, redraw) {
  if (node.root) return null;
  const made = frameAt(node.frame);
  return html(
    "div.vertex-facts",
    html(
      "div",
      node.count && `Count ${formatCount(node.count)} · `,
      `${formatBytes(node.size)} itself · keeps ${keptText(node)}`,
    ),
    made && html("div", "Made in ", placeView(made, node.library)),
    lifetimesById.has(node.id) && html("a", { href: `#object-${node.id}` }, "Lifetime"),
    redraw && button(".link-button", () => redraw(node), "Draw its path"),
  );
}

// `onToggle` hears whether the node is now open. With no `redraw`, the path is already this node's.
function nodeBox(node, { label, isOpen = false, redraw, onToggle }) {
  const toggle = button(".vertex-button", () => setOpen(!isOpen), nodeHeading(node));
  const facts = html("div");
  function setOpen(wanted) {
    isOpen = wanted;
    toggle.setAttribute("aria-expanded", String(isOpen));
    fill(facts, isOpen && nodeFacts(node, redraw));
    onToggle(isOpen);
  }
  setOpen(isOpen);
  const kinds = ["root", "own"].filter((kind) => node[kind]);
  return html(["div.vertex", ...kinds].join("."), toggle, label, facts);
}

function neighbourItem(link, sideName, redraw) {
  const node = link[SIDES[sideName].end];
  const further = html("div.further");
  const onToggle = (isOpen) => fill(further, isOpen && neighbourList(node, sideName, null, redraw));
  return html(
    link.possible ? "li.neighbour.possible" : "li.neighbour",
    nodeBox(node, { label: linkLabel(link), redraw, onToggle }),
    further,
  );
}

// The links on one side of a node, other than `drawn`, which is on the path.
function neighbourList(node, sideName, drawn, redraw) {
  const side = SIDES[sideName];
  const links = node[side.links].filter((link) => link !== drawn);
  const missing = node[side.total] - node[side.links].length;
  if (!links.length && !missing) return null;
  const items = (some) => some.map((link) => neighbourItem(link, sideName, redraw));
  const rest = links.slice(FIRST_NEIGHBOURS);
  function showRest() {
    const added = items(rest);
    more.replaceWith(...added);
    added[0].querySelector("button").focus();
  }
  const more = html("li.remark", button(".link-button", showRest, `Show ${rest.length} more`));
  return html(
    `ul.plain.neighbours.${sideName}`,
    { "aria-label": side.title },
    items(links.slice(0, FIRST_NEIGHBOURS)),
    rest.length > 0 && more,
    missing > 0 && html("li.remark.muted", `${formatCount(missing)} more, not in this page`),
  );
}

function pathRow(node, { before, after, isSubject, redraw }) {
  const [left, right] = [html("div.side-holders"), html("div.side-held")];
  const none = (drawn) => html("div.none.optional", drawn ? "nothing else" : "nothing");
  const box = nodeBox(node, {
    isOpen: isSubject,
    redraw: isSubject ? null : redraw,
    onToggle(isOpen) {
      fill(left, isOpen && (neighbourList(node, "holders", before, redraw) ?? none(before)));
      fill(right, isOpen && (neighbourList(node, "held", after, redraw) ?? none(after)));
    },
  });
  box.classList.toggle("subject", isSubject);
  const style = after?.skipped ? ".leap" : after?.possible ? ".possible" : "";
  return html(
    "li.path-row",
    box,
    left,
    right,
    after && html(`div.path-link${style}`, linkLabel(after)),
  );
}

function pathRows(subject, redraw) {
  const cycle = cycleThrough(subject);
  const links = cycle.length ? cycle : pathTo(subject);
  const nodes = [...links.map((link) => link.from), ...(cycle.length ? [] : [subject])];
  const rows = nodes.map((node, index) =>
    pathRow(node, {
      before: links[index - 1] ?? cycle.at(-1),
      after: links[index],
      isSubject: node === subject,
      redraw,
    }),
  );
  const again = html(
    "div.vertex.again",
    `↺ back to ${subject.name}`,
    subject.id && ` @${subject.id}`,
  );
  return [rows, cycle.length > 0 && html("li.path-row", again)];
}

// The keys of a tree: up and down move between nodes, and right and left open and close one.
function moveByKey(event) {
  const buttons = [...event.currentTarget.querySelectorAll(".vertex-button")];
  const place = buttons.indexOf(event.target);
  if (place < 0 || event.altKey || event.ctrlKey || event.metaKey) return;
  const isOpen = event.target.getAttribute("aria-expanded") === "true";
  const action = {
    ArrowUp: () => buttons[place - 1]?.focus(),
    ArrowDown: () => buttons[place + 1]?.focus(),
    Home: () => buttons[0].focus(),
    End: () => buttons.at(-1).focus(),
    ArrowRight: () => isOpen || event.target.click(),
    ArrowLeft: () => isOpen && event.target.click(),
  }[event.key];
  if (!action) return;
  event.preventDefault();
  action();
}

function graphView(subject) {
  const path = html("ol.plain.path", { "aria-label": "Path", keydown: moveByKey });
  const back = button(
    ".plain-button",
    () => redraw(subject),
    `Back to ${shortened(subject.name, BACK_BUTTON_LETTERS)}`,
  );
  function draw(node) {
    fill(path, pathRows(node, redraw));
    back.hidden = node === subject;
  }
  function redraw(node) {
    draw(node);
    path.querySelector(".subject button").focus();
  }
  draw(subject);
  return html(
    "div.graph",
    html(
      "div.toolbar.small.muted",
      html("span.grow", `At ${snapshotName(subject.graph.snapshot)}. Click a node, or use ↑ ↓ → ←`),
      back,
      html("span.key", "owns"),
      html("span.key.possible", "may own"),
    ),
    html(
      "div.path-row.graph-headings",
      { "aria-hidden": "true" },
      html("span.side-holders", "Other holders"),
      html("span", "Path"),
      html("span.side-held", "What it holds"),
    ),
    path,
  );
}
