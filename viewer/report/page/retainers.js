// The table of top retainers: the objects that keep most memory alive. A row opens to show its
// graph. The data and the style sheets call them keepers.
"use strict";

const FIRST_RETAINERS = 10;

// Names the object at the end of a chain by the ivar that holds it, if there is one: "Cache.pages"
// says more than "GSMutableArray".
function bulkName({ name, via }) {
  return via?.name?.startsWith(".") ? via.from.name + via.name : `one ${name}`;
}

function retainerRemarks({ node, bulk, above, alike }, nodes) {
  return [
    above > 0 && `part of row ${above}`,
    bulk !== node && nodes[bulk] && `mostly in ${bulkName(nodes[bulk])}`,
    alike > 0 && `the largest of ${formatCount(alike + 1)} held alike`,
  ]
    .filter(Boolean)
    .join(" · ");
}

function retainerRow(retainer, number, { nodes }, mostBytes) {
  const node = nodes[retainer.node];
  const path = pathText(node);
  const summary = [
    html("span.number", number),
    html(
      "span.keeper-name",
      html(
        "span",
        html("strong", node.name),
        node.id && html("span.muted", ` @${node.id}`),
        " ",
        html("span.muted.small", retainerRemarks(retainer, nodes)),
      ),
      html("code.muted", { title: path }, path),
    ),
    html("span.amount.optional", formatBytes(node.size)),
    html("span.amount.optional", formatCount(node.objects)),
    html("strong.amount", formatBytes(node.bytes)),
    barView(node.bytes / mostBytes, ".optional"),
  ];
  return disclosure(".keeper", summary, () => graphView(node));
}

function showRetainers(section) {
  const graph = graphs.at(-1);
  if (!graph) {
    section.append(
      html("p.card.muted", "The trace has no snapshot, so it does not show who holds what."),
    );
    return;
  }
  const view = { scope: "all", limit: FIRST_RETAINERS };
  const list = html("div");
  const more = button(".plain-button", () => change({ limit: Infinity }), "Show more");
  function change(settings) {
    Object.assign(view, settings);
    const retainers = report.ownership.keepers[view.scope].filter(({ node }) => graph.nodes[node]);
    const mostBytes = graph.nodes[retainers[0]?.node]?.bytes;
    fill(
      list,
      retainers.slice(0, view.limit).map((row, index) => retainerRow(row, index + 1, graph, mostBytes)),
      !retainers.length && html("p.muted", "No such object is alive."),
    );
    more.hidden = retainers.length <= view.limit;
  }
  change({});
  section.append(
    html(
      "div.card",
      html(
        "div.toolbar",
        switcher("Objects", { all: "All classes", own: "Your classes" }, (scope) =>
          change({ scope }),
        ),
        html(
          "span.muted.small.grow",
          `${counted(graph.objects, "object")} and ${formatBytes(graph.bytes)} at `,
          `${snapshotName(graph.snapshot)}. An object keeps what would be freed with it.`,
          !graph.snapshot.has_roots && " This snapshot has no roots, so paths may be incomplete.",
        ),
        more,
      ),
      html(
        "div.keeper-headings",
        html("span.number"),
        html("span.keeper-name", "Object, and its path"),
        html("span.amount.optional", "Own size"),
        html("span.amount.optional", "Objects kept"),
        html("span.amount", "Bytes kept"),
        html("span.meter.optional"),
      ),
      list,
    ),
  );
}
