// A card for each finding: who holds its object, and its story beside that object's lifetime.
"use strict";

const OPEN_FINDINGS = 3;

function withArrows(text) {
  return text.replaceAll(" -> ", " → ");
}

function keptByFinding(finding) {
  return `${formatBytes(finding.bytes_kept)} in ${counted(finding.objects_kept, "object")}`;
}

function findingHeadline(finding, tag) {
  const frame = frameAt(finding.frame);
  return [
    html("span.tag", tag),
    html(
      "span.headline",
      html("strong", withArrows(capitalized(finding.message))),
      html(
        "span.small",
        placeView(frame, finding.library),
        finding.occurrences > 1 && html("span.muted", ` · ${counted(finding.occurrences, "time")}`),
        finding.objects_kept > 0 && html("span.muted", ` · keeps ${keptByFinding(finding)}`),
      ),
    ),
  ];
}

function stepButton(step, number, namesThreads, onClick) {
  const frame = frameAt(step.frame);
  const line = frame && sourceLine(frame.file, frame.line);
  return button(
    step.at_fault ? ".row.step.at-fault" : ".row.step",
    onClick,
    html("span.step-number", number),
    html(
      "span.step-text",
      html(
        "span",
        capitalized(step.text),
        namesThreads && step.thread > 0 && `, on thread ${step.thread}`,
      ),
      html("span.small", placeView(frame, step.library)),
      line && html("code", line.trim()),
    ),
  );
}

function suspectsView(finding) {
  const suspects = finding.suspects.filter(({ frame }) => frameAt(frame));
  return (
    suspects.length > 0 &&
    html(
      "div",
      html("h4", "The trace cannot decide. Other suspects"),
      html(
        "ol.suspects",
        suspects.map(({ frame, library }) =>
          html("li", placeView(frameAt(frame), library), sourceView(frameAt(frame), 0)),
        ),
      ),
    )
  );
}

function factsView(finding) {
  const facts = [
    ["Cause", finding.cause],
    ["Holder", finding.holder],
    ["Path", finding.path && !finding.message.includes(finding.path) && withArrows(finding.path)],
  ].filter(([, value]) => value);
  return (
    facts.length > 0 &&
    html(
      "dl.facts",
      facts.map(([name, value]) => [html("dt", name), html("dd", html("code", value))]),
    )
  );
}

function storyView(finding) {
  const { story } = finding;
  const lifetime = lifetimesById.get(finding.object);
  const namesThreads = new Set(story.map((step) => step.thread).filter(Boolean)).size > 1;
  const buttons = story.map((step, index) =>
    stepButton(step, index + 1, namesThreads, () => showStep(step, buttons[index])),
  );
  const view =
    lifetime &&
    lifetimeView(lifetime, {
      story,
      title: html("a", { href: `#object-${lifetime.id}` }, objectName(lifetime)),
      onSelect: (event) =>
        markOnly(
          buttons,
          buttons[story.findIndex((step) => step.event === event.event)],
          "aria-current",
        ),
    });
  const details = view?.details ?? html("div.inspector");

  // The step's own frame is shown, since the blame may lie further out than the event's site.
  function showStep(step, pressed) {
    if (view?.selectEvent(step.event))
      details.querySelector(".stack")?.replaceWith(backtraceView(step.stack, frameAt(step.frame)));
    else
      fill(
        details,
        html("p.event-title", html("strong", step.text)),
        backtraceView(step.stack, frameAt(step.frame)),
      );
    markOnly(buttons, pressed, "aria-current");
  }

  const atFault = story.findIndex((step) => step.at_fault);
  showStep(story[atFault] ?? { ...finding, text: "the event at fault" }, buttons[atFault]);
  return html(
    "div.columns",
    html(
      "div.story",
      finding.cycle && cycleView(finding.cycle),
      html(
        "ol.plain",
        buttons.map((step) => html("li", step)),
      ),
      suspectsView(finding),
      finding.hint && html("p.hint", html("strong", "Hint: "), finding.hint, "."),
      html("p.muted.small", `Fingerprint ${finding.fingerprint}`),
    ),
    html("div.pane", view?.element ?? details),
  );
}

function findingBody(finding) {
  const node = nodeOfFinding(finding);
  const parts = [storyView(finding), node && graphView(node)];
  // The story says best why an object is lost, and the path why one is still held.
  return html("div.finding-body", factsView(finding), node?.via ? parts.reverse() : parts);
}

// The user cannot fix a library's own leaks, so they stay folded away.
function showLibraryLeaks(section) {
  const leaks = report.library_leaks;
  if (!leaks.length) return;
  const bytes = leaks.reduce((sum, leak) => sum + leak.bytes_kept, 0);
  const summary = [
    html("strong", "Libraries' own leaks"),
    html(
      "span.muted",
      ` · ${counted(leaks.length, "leak")}, ${formatBytes(bytes)}. These fail nothing.`,
    ),
  ];
  const card = (leak) =>
    disclosure(".card.finding", findingHeadline(leak, leak.kind), () => findingBody(leak));
  section.append(disclosure(".library-leaks", summary, () => html("div", leaks.map(card))));
}

function crashCard(crash) {
  const card = disclosure(
    ".card.finding.error",
    findingHeadline(crash, "crash"),
    () => html("div.finding-body", backtraceView(crash.stack, frameAt(crash.frame))),
    true,
  );
  card.id = "crash";
  return card;
}

function showFindings(section) {
  const cards = report.findings.map((finding, index) => {
    const card = disclosure(
      `.card.finding.${finding.level}`,
      findingHeadline(finding, `${finding.level}: ${finding.kind}`),
      () => findingBody(finding),
      index < OPEN_FINDINGS,
    );
    card.id = `finding-${index + 1}`;
    return card;
  });
  const { errors, warnings, known } = report.verdict;
  const unlisted = errors + warnings - cards.length;
  section.append(...cards);
  if (report.crash) section.append(crashCard(report.crash));
  if (unlisted)
    section.append(
      html(
        "p.callout",
        `${counted(unlisted, "more finding")} did not fit. `,
        commandView(`arctrace check ${report.run.trace}`),
        " lists them all.",
      ),
    );
  else if (!cards.length)
    section.append(
      html(
        report.crash ? "p.card" : "p.card.clean",
        `No ${known ? "new " : ""}findings in `,
        counted(report.run.events, "event"),
        report.crash ? ", but the program crashed." : ".",
      ),
    );
}
