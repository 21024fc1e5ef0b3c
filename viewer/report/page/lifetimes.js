// A lifetime's picture with the details of one event, and the section that lists all lifetimes.
"use strict";

function eventText(event) {
  return event.kind + event.text;
}

function eventFacts(event) {
  return [
    `event #${event.event}`,
    "count" in event && `count ${formatCount(event.count)}`,
    `at ${formatDuration(event.time)}`,
    report.run.threads > 1 && `thread ${event.thread}`,
    event.pool && `pool pushed at #${event.pool}`,
    event.fatal && "begins its teardown",
    event.unexplained && "the earlier events do not explain this count",
  ]
    .filter(Boolean)
    .join(" · ");
}

function eventDetails(event) {
  const poolFrame = () => framesOf(event.pool_stack).find((frame) => frame.origin === "program");
  return [
    html(
      "p.event-title",
      html("strong", eventText(event)),
      " ",
      html("span.muted", eventFacts(event)),
    ),
    backtraceView(event.stack, frameAt(event.frame)),
    isPresent(event.pool_stack) &&
      disclosure("", "Where its pool was pushed", () =>
        backtraceView(event.pool_stack, poolFrame()),
      ),
  ];
}

// The picture works as a slider over the events. `onSelect` hears of each that is chosen.
function lifetimeView(lifetime, { title, story = [], onSelect }) {
  const { events } = lifetime;
  let axis = "order";
  let selected = 0;
  let picture = null;

  const gutter = html("div");
  const details = html("div.inspector");
  const scroller = html("div.scroller", {
    tabindex: 0,
    role: "slider",
    "aria-label": `Events of ${objectName(lifetime)}`,
    "aria-valuemin": 1,
    "aria-valuemax": events.length,
    click: (event) => select(nearestPlace(event, picture.drawing, picture.xs)),
    mousemove: (event) => {
      scroller.title = eventText(events[nearestPlace(event, picture.drawing, picture.xs)]);
    },
    keydown: (event) => select(placeAfterKey(event, selected, events.length)),
  });

  function placeCursor() {
    const x = picture.xs[selected];
    picture.cursor.setAttribute("x", x - picture.cursor.getAttribute("width") / 2);
    const leftmost = x + CURSOR.margin - scroller.clientWidth;
    scroller.scrollLeft = clamp(scroller.scrollLeft, leftmost, x - CURSOR.margin);
  }

  function draw() {
    picture = drawPicture(lifetime, story, axis, scroller.clientWidth);
    fill(gutter, picture.gutter);
    fill(scroller, picture.drawing);
    placeCursor();
  }

  function select(index) {
    if (index === null) return;
    selected = index;
    scroller.setAttribute("aria-valuenow", index + 1);
    scroller.setAttribute(
      "aria-valuetext",
      `${eventText(events[index])}, ${eventFacts(events[index])}`,
    );
    fill(details, eventDetails(events[index]));
    if (picture) placeCursor();
    onSelect(events[index]);
  }

  // Returns false if the lifetime lacks the event with this number.
  function selectEvent(number) {
    const index = events.findIndex((event) => event.event === number);
    if (index >= 0) select(index);
    return index >= 0;
  }

  onWidth(scroller, draw);
  const axes = switcher("Horizontal axis", { order: "In order", time: "By time" }, (choice) => {
    axis = choice;
    draw();
  });
  const element = html(
    "div.lifetime",
    html("div.toolbar", title, html("span.muted.small.grow", "Click an event, or use ← →"), axes),
    html("div.picture", gutter, scroller),
    details,
  );
  return { element, details, selectEvent };
}

function holdersView(lifetime, view) {
  if (!lifetime.holders?.length) return null;
  const show = (holder) =>
    view.selectEvent(holder.event) ||
    fill(
      view.details,
      html("p.event-title", html("strong", holder.text)),
      backtraceView(holder.stack, frameAt(holder.frame)),
    );
  return html(
    "div",
    html("h4", "Unpaired retains"),
    html(
      "ul.plain",
      lifetime.holders.map((holder) =>
        html(
          "li",
          button(
            ".row",
            () => show(holder),
            html(
              "span",
              holder.text,
              holder.times > 1 && `, ${counted(holder.times, "time")}`,
              ": ",
              placeView(frameAt(holder.frame)),
            ),
          ),
        ),
      ),
    ),
    lifetime.more_holders > 0 && html("p.muted", `and ${formatCount(lifetime.more_holders)} more`),
  );
}

function eventRows(lifetime, onClick) {
  return new Map(
    lifetime.events.map((event) => [
      event,
      button(
        ".row.event",
        () => onClick(event),
        html("span.number", `#${event.event}`),
        html("span.number", event.count ?? ""),
        html("span", eventText(event), ": ", placeView(frameAt(event.frame))),
      ),
    ]),
  );
}

function eventList(rows) {
  return html(
    "ol.plain.events",
    [...rows].map(([{ skipped }, row]) => [
      skipped &&
        html(
          "li.muted.gap",
          `${counted(skipped.count, "event")} left out, with counts from ` +
            `${formatCount(skipped.lowest)} to ${formatCount(skipped.highest)}`,
        ),
      html("li", row),
    ]),
  );
}

function objectView(lifetime) {
  const rows = eventRows(lifetime, (event) => view.selectEvent(event.event));
  const view = lifetimeView(lifetime, {
    onSelect: (event) => markOnly(rows.values(), rows.get(event), "aria-current"),
  });
  view.selectEvent((lifetime.events.find((event) => event.fatal) ?? lifetime.events[0]).event);
  return [
    html(
      "h3",
      { tabindex: -1 },
      objectName(lifetime),
      " ",
      html("span.muted.small", `${lifetime.address} · ${counted(lifetime.size, "byte")}`),
    ),
    html(
      "p",
      `${capitalized(lifetime.ending)}.`,
      !lifetime.whole && " Part of its life is not in the trace.",
    ),
    view.element,
    holdersView(lifetime, view),
    disclosure("", counted(lifetime.event_count, "event"), () => eventList(rows)),
    html("p", commandView(`arctrace history ${report.run.trace} @${lifetime.id}`)),
  ];
}

const INTERESTS = { finding: "In findings", requested: "Asked for", example: "Examples" };

function objectIndex(links, filter) {
  const groups = Object.entries(INTERESTS).flatMap(([interest, heading]) => {
    const members = report.lifetimes.filter(
      (lifetime) =>
        lifetime.interest === interest && objectName(lifetime).toLowerCase().includes(filter),
    );
    return members.length ? [html("h4", heading), members.map((member) => links.get(member))] : [];
  });
  return groups.length
    ? groups
    : html(
        "p.muted.small",
        "None is in this report. Add objects with ",
        commandView(`arctrace report ${report.run.trace} @ID`),
        " or ",
        html("code", "--class GLOB"),
        ".",
      );
}

// Returns a function that shows the object with an id, and says whether the report has it.
function showLifetimes(section) {
  if (!report.lifetimes.length) {
    section.append(html("p.card.muted", "The trace has no objects."));
    return () => false;
  }
  const links = new Map(
    report.lifetimes.map((lifetime) => [
      lifetime,
      html(
        "a.row",
        { href: `#object-${lifetime.id}` },
        nameView(lifetime.class),
        html("span.muted.id", `@${lifetime.id}`),
        lifetime.alive && html("span.tag", "alive"),
      ),
    ]),
  );
  const index = html("nav.index", { "aria-label": "Objects" }, objectIndex(links, ""));
  const pane = html("div.pane");
  const filter = filterBox("Filter by class or @id", (text) =>
    fill(index, objectIndex(links, text)),
  );
  section.append(html("div.card.columns", html("div.side", filter, index), pane));

  function show(id) {
    const lifetime = lifetimesById.get(id);
    if (!lifetime) return false;
    markOnly(links.values(), links.get(lifetime), "aria-current");
    fill(pane, objectView(lifetime));
    return true;
  }
  show(report.lifetimes[0].id);
  return show;
}
