// The summary and the coverage notes, and what ties the sections together.
"use strict";

const ENDINGS = {
  exit: "exited",
  "quick-exit": "left by _exit",
  exec: "called exec",
  fault: "aborted at a fault",
  running: "was still running",
  killed: "was killed or crashed",
};

// The command line, less the program's folder.
function runName() {
  return shortened(report.run.command.replace(/^\S*\//, "") || report.run.trace, 120);
}

function coverageNotes() {
  const { unexplained } = report.run;
  const missed =
    `${counted(unexplained, "event")} had a count that the earlier events do not ` +
    "explain, so the recorder missed something";
  return [...report.notes, ...(unexplained ? [missed] : [])].map((note) => `${capitalized(note)}.`);
}

function showSummary(section) {
  const {
    run,
    verdict,
    timeline: { all, samples },
  } = report;
  const figure = (count, noun, style = "", plural = `${noun}s`) =>
    html(
      `li${count ? style : ""}`,
      html("strong", formatCount(count)),
      " ",
      count === 1 ? noun : plural,
    );
  const ending = report.crash ? `crashed with ${report.crash.signal}` : ENDINGS[run.ended];
  const facts = [
    run.runtime,
    `process ${run.pid} ${ending}`,
    counted(run.threads, "thread"),
    samples.length > 0 && formatDuration(samples.at(-1).time),
    new Date(run.started_ms).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" }),
  ];
  const notes = coverageNotes();
  fill(
    section,
    html(
      "div.title",
      html("h1", { title: run.command }, runName()),
      html("p.muted", facts.filter(Boolean).join(" · ")),
    ),
    html(
      "ul.plain.figures",
      figure(verdict.errors, "error", ".error"),
      figure(verdict.warnings, "warning", ".warning"),
      report.crash && figure(1, "crash", ".error"),
      figure(run.events, "event"),
      figure(all.objects, "object"),
      figure(all.alive, "alive at end", "", "alive at end"),
    ),
    notes.length > 0 &&
      html(
        "p.callout",
        notes[0],
        " ",
        html(
          "a",
          { href: "#coverage" },
          notes.length > 1 ? counted(notes.length - 1, "more note") : "Coverage",
        ),
      ),
  );
}

function showCoverage(section) {
  const list = (items, otherwise) =>
    items.length
      ? html(
          "ul",
          items.map((item) => html("li", item)),
        )
      : html("p", otherwise);
  const { unchecked } = report.verdict;
  section.append(
    html(
      "div.card",
      html("h3", "What the trace cannot tell"),
      list(
        coverageNotes(),
        "Nothing is missing: it covers the whole run, and every count is explained.",
      ),
      unchecked.length > 0 &&
        html(
          "p",
          `Not looked for: ${unchecked.join(", ")}. `,
          html("code", "--enable"),
          " turns a kind on.",
        ),
      html("h3", "What this page leaves out"),
      list(
        report.omissions.map(({ things, count, remedy }) => [
          `${capitalized(things)}: ${formatCount(count)}. `,
          withCommands(`${capitalized(remedy)}.`),
        ]),
        "Nothing.",
      ),
      report.run.events >= report.timeline.samples.length &&
        report.run.events > 0 &&
        html(
          "p",
          "The chart of live objects is sampled, and can miss a short peak. The table's figures are exact.",
        ),
      html("p.muted.small", `Made by arctrace ${report.run.version} from ${report.run.trace}`),
    ),
  );
}

function connectThemeButton(toggle) {
  const apply = (isDark) => {
    document.documentElement.dataset.theme = isDark ? "dark" : "light";
    toggle.setAttribute("aria-pressed", String(isDark));
  };
  const preference = matchMedia("(prefers-color-scheme: dark)");
  apply(preference.matches);
  preference.addEventListener("change", () => apply(preference.matches));
  toggle.addEventListener("click", () => apply(document.documentElement.dataset.theme !== "dark"));
}

// #object-42 and #finding-2 can be bookmarked, and the browser's Back button retraces them.
function connectLinks(showObject) {
  function follow() {
    const [, what, number] = location.hash.match(/^#(object|finding)-(\d+)$/) ?? [];
    if (what === "finding") document.getElementById(`finding-${number}`)?.setAttribute("open", "");
    if (what !== "object" || !showObject(Number(number))) return;
    const section = document.getElementById("lifetimes");
    section.scrollIntoView();
    if (!section.contains(document.activeElement))
      section.querySelector("h3").focus({ preventScroll: true });
  }
  addEventListener("hashchange", follow);
  // A link to the present address makes no hashchange.
  addEventListener("click", (event) => {
    if (event.target.closest("a")?.getAttribute("href") === location.hash) follow();
  });
  follow();
}

function showReport() {
  const section = (id) => document.getElementById(id);
  document.title = `${runName()} · arctrace`;
  connectThemeButton(section("theme"));
  showSummary(section("summary"));
  showFindings(section("findings"));
  showLibraryLeaks(section("findings"));
  showRetainers(section("keepers"));
  showGrowth(section("growth"));
  const showObject = showLifetimes(section("lifetimes"));
  showClasses(section("classes"), showPopulation(section("population")));
  showCoverage(section("coverage"));
  connectLinks(showObject);
}

showReport();
