// The parts of ownership graphs that the report has, with indexes turned into references.
"use strict";

// A node gains `incoming` and `outgoing` links, and `via` becomes the last link of its path. The
// lists may have been cut short, so a link with a missing end is dropped.
function connectGraph(graph) {
  const { nodes } = graph;
  const defaults = { size: 0, objects: 0, bytes: 0, holders: 0, held: 0 };
  nodes.forEach((node, index) => {
    nodes[index] = { ...defaults, ...node, graph, incoming: [], outgoing: [] };
  });
  const links = graph.links.map((link) => ({
    ...link,
    from: nodes[link.from],
    to: nodes[link.to],
  }));
  for (const link of links.filter(({ from, to, skipped }) => from && to && !skipped)) {
    link.from.outgoing.push(link);
    link.to.incoming.push(link);
  }
  const byOwning = (a, b) => Boolean(a.possible) - Boolean(b.possible);
  for (const node of nodes) {
    node.via = links[node.via];
    node.incoming.sort(byOwning);
    node.outgoing.sort((a, b) => byOwning(a, b) || b.to.bytes - a.to.bytes);
  }
  return graph;
}

const graphs = report.ownership.graphs.map(connectGraph);

function nodeOfFinding(finding) {
  return graphs[finding.graph]?.nodes[finding.node];
}

// The links from a root, or from the head of what is lost.
function pathTo(node) {
  const links = [];
  for (let link = node.via; link; link = link.from.via) links.unshift(link);
  return links;
}

// The shortest way round from a lost node with no path back to itself, or nothing.
function cycleThrough(node) {
  if (node.via || !node.lost) return [];
  const cycles = node.incoming
    .filter((link) => !link.possible)
    .map((link) => [...pathTo(link.from), link])
    .filter((links) => links[0].from === node);
  return cycles.sort((a, b) => a.length - b.length)[0] ?? [];
}

// "cache → Cache.pages → GSMutableArray[3]", as `arctrace why` has it but for the object itself.
function pathText(node) {
  const links = pathTo(node);
  const first = links[0]?.from ?? node;
  const steps = links.map(({ from, name = "", skipped }) =>
    skipped ? `${from.name} → ${counted(skipped, "more object")}` : from.name + name,
  );
  return [!first.root && `(${first.start ?? "…"})`, steps.join(" → ")].filter(Boolean).join(" ");
}

function snapshotName({ id, occasion, frame }) {
  return `snapshot ${id}, ${(frameAt(frame) && placeOf(frameAt(frame))) || occasion}`;
}
