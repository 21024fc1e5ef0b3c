// Places in the program: a frame, its source, and a whole backtrace.
"use strict";

const CONTEXT_LINES = 2;

// "at dog.m:12", or else the module, unless that is all the name that the function has.
function placeOf(frame) {
  if (frame.file && frame.line) return `at ${frame.file.split("/").pop()}:${frame.line}`;
  return frame.function.startsWith(`${frame.module}+`) || !frame.module ? "" : `in ${frame.module}`;
}

// `library` is the method that was at work, if the frame only runs an event loop.
function placeView(frame, library) {
  if (!frame) return null;
  return html(
    "span.place",
    library &&
      library !== frame.function && [
        html("span.function", library),
        html("span.muted", ", called from "),
      ],
    html("span.function", frame.function),
    " ",
    html("span.muted", { title: frame.file }, placeOf(frame)),
  );
}

// Null without the source. A `context` of 0 gives the line alone.
function sourceView(frame, context = CONTEXT_LINES) {
  if (!frame || sourceLine(frame.file, frame.line) === null) return null;
  const lines = [];
  for (let number = frame.line - context; number <= frame.line + context; number++) {
    const text = sourceLine(frame.file, number);
    if (text !== null) lines.push({ number, text });
  }
  const indents = lines.map(({ text }) => text.search(/\S/)).filter((indent) => indent >= 0);
  const indent = Math.min(...indents);
  return html(
    "pre.source",
    lines.map(({ number, text }) =>
      html(
        number === frame.line ? "mark" : "span",
        html("span.number", number),
        text.slice(indent),
      ),
    ),
  );
}

// Shows the source of `focus`, and of any other frame that is clicked.
function backtraceView(stack, focus) {
  const frames = framesOf(stack);
  const source = html("div", sourceView(focus));
  if (!frames.length)
    return html("div", source, html("p.muted", "The report has no backtrace of this event."));

  const isFocus = (frame) => frame.function === focus?.function && frame.line === focus.line;
  const rows = frames.map((frame, index) => {
    const content = [
      html("span.number", `#${index}`),
      html("span", placeView(frame), frame.note && html("span.muted", ` (${frame.note})`)),
    ];
    if (!sourceView(frame, 0)) return html(`div.frame.${frame.origin}`, content);
    return button(
      `.frame.${frame.origin}`,
      () => {
        markOnly(rows, rows[index], "aria-current");
        fill(source, sourceView(frame));
      },
      content,
    );
  });
  markOnly(rows, rows[frames.findIndex(isFocus)], "aria-current");
  return html(
    "div.stack",
    source,
    html(
      "ol.backtrace",
      { "aria-label": "Backtrace" },
      rows.map((row) => html("li", row)),
    ),
  );
}

function commandView(command) {
  return html("code.command", command);
}
