// What each class gained or lost between two snapshots.
"use strict";

// In pixels. A pitch is the distance from one column to the next.
const SNAPSHOT_COLUMNS = { width: 120, height: 18, maxPitch: 14, gap: 2 };

function formatChange(change, format) {
  return change ? `${change > 0 ? "+" : "−"}${format(Math.abs(change))}` : "0";
}

// A column for each snapshot. Those from `from` to `to` stand out.
function snapshotColumns(values, { from, to }) {
  const { width, height, maxPitch, gap } = SNAPSHOT_COLUMNS;
  const pitch = Math.min(width / values.length, maxPitch);
  const toHeight = linearScale(0, Math.max(...values), 1, height);
  const isCompared = (index) => index >= Math.min(from, to) && index <= Math.max(from, to);
  return svg(
    "svg.snapshot-columns",
    { width: pitch * values.length, height, role: "img" },
    svg("title", values.map(formatCount).join(", ")),
    values.map((value, index) =>
      svg(isCompared(index) ? "rect.compared" : "rect", {
        x: index * pitch,
        y: height - toHeight(value),
        width: pitch - gap,
        height: toHeight(value),
      }),
    ),
  );
}

function growthRow(row, view, widest) {
  const { from, to, measure } = view;
  const changeOf = (values) => values[to] - values[from];
  const cells = (values, format) => [
    html("td.muted", `${format(values[from])} → ${format(values[to])}`),
    html("td.change", formatChange(changeOf(values), format)),
  ];
  const change = changeOf(row[measure]);
  return html(
    "tr",
    html(
      "th",
      { scope: "row" },
      row.name === null ? html("em", "memory from malloc") : nameView(row.name),
    ),
    cells(row.objects, formatCount),
    cells(row.bytes, formatBytes),
    html(
      "td",
      widest > 0 && barView(Math.abs(change) / widest, change > 0 ? ".warning" : ".shrunk"),
    ),
    html("td", snapshotColumns(row[measure], view)),
  );
}

function snapshotChooser(label, chosen, onChange) {
  const options = report.growth.snapshots.map((snapshot, index) =>
    html(
      "option",
      { selected: index === chosen },
      `${snapshotName(snapshot)} (${formatDuration(snapshot.time)})`,
    ),
  );
  const change = (event) => onChange(event.target.selectedIndex);
  return html("label.small", `${label} `, html("select", { change }, options));
}

// By exit a program has let go of much, which would hide what grew while it ran.
function lastWhileRunning(snapshots) {
  const last = snapshots.length - 1;
  return last > 1 && snapshots[last].occasion === "at exit" ? last - 1 : last;
}

function showGrowth(section) {
  const { snapshots, classes, all } = report.growth;
  if (!snapshots.length) {
    section.hidden = document.querySelector("nav [href='#growth']").hidden = true;
    return;
  }
  const view = {
    from: 0,
    to: lastWhileRunning(snapshots),
    measure: "bytes",
    filter: "",
    limit: FIRST_ROWS,
  };
  const [body, foot] = [html("tbody"), html("tfoot")];
  const status = html("span.muted.small.grow", { role: "status" });
  const more = moreRowsButton(view, change);

  function change(settings) {
    Object.assign(view, settings);
    const gain = (row, measure = view.measure) => row[measure][view.to] - row[measure][view.from];
    const changed = classes.filter((row) => gain(row, "objects") || gain(row, "bytes"));
    const rows = changed.filter((row) =>
      (row.name ?? "malloc").toLowerCase().includes(view.filter),
    );
    const shown = rows.sort((a, b) => gain(b) - gain(a)).slice(0, view.limit);
    const widest = Math.max(...shown.map((row) => Math.abs(gain(row))));
    fill(
      body,
      shown.map((row) => growthRow(row, view, widest)),
    );
    fill(foot, growthRow({ ...all, name: "In all" }, view, 0));
    fill(status, `${formatCount(shown.length)} of ${formatCount(changed.length)} that changed`);
    more.hidden = shown.length === rows.length;
  }

  change({});
  const headings = ["Class", "Objects", "Change", "Bytes", "Change", "", "At each snapshot"];
  section.append(
    html(
      "div.card",
      html(
        "div.toolbar",
        snapshotChooser("From", view.from, (from) => change({ from })),
        snapshotChooser("to", view.to, (to) => change({ to })),
        switcher("Order", { bytes: "Bytes", objects: "Objects" }, (measure) => change({ measure })),
        filterBox("Filter classes", (filter) => change({ filter })),
        status,
        more,
      ),
      tableView(
        headings.map((heading) => html("th", { scope: "col" }, heading)),
        body,
        foot,
      ),
    ),
  );
}
