// A card for each finding: its story beside the lifetime of its object.
"use strict";

const OPEN_FINDINGS = 3;

function findingHeadline(finding) {
  const frame = frameAt(finding.frame);
  return [
    html(`span.tag.${finding.level}`, `${finding.level}: ${finding.kind}`),
    html(
      "span.headline",
      html("strong", capitalized(finding.message).replaceAll(" -> ", " → ")),
      html(
        "span.small",
        placeView(frame),
        finding.occurrences > 1 && html("span.muted", ` · ${counted(finding.occurrences, "time")}`),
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
      html("span.small", placeView(frame)),
      line && html("code", line.trim()),
    ),
  );
}

function suspectsView(finding) {
  const suspects = finding.suspects.map(frameAt).filter(Boolean);
  return (
    suspects.length > 0 &&
    html(
      "div",
      html("h4", "The trace cannot decide. Other suspects"),
      html(
        "ol.suspects",
        suspects.map((frame) => html("li", placeView(frame), sourceView(frame, 0))),
      ),
    )
  );
}

function findingBody(finding) {
  const { story } = finding;
  const lifetime = lifetimesById.get(finding.object);
  const namesThreads = story.some((step) => step.thread !== story[0].thread);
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

function showFindings(section) {
  const cards = report.findings.map((finding, index) => {
    const card = disclosure(
      `.card.finding.${finding.level}`,
      findingHeadline(finding),
      () => findingBody(finding),
      index < OPEN_FINDINGS,
    );
    card.id = `finding-${index + 1}`;
    return card;
  });
  const { errors, warnings, known } = report.verdict;
  const unlisted = errors + warnings - cards.length;
  section.append(...cards);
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
        "p.card.clean",
        `No ${known ? "new " : ""}findings in `,
        `${counted(report.run.events, "event")}.`,
      ),
    );
}
