// Sets the items of items.py. Every text comes from JSON as a string, so none is ever read as markup.
// Before the "final" stage there are no images, and fitting.py asks where each item ends.

#let data = json("content.json")
#let sans = data.fonts
#let serif = ("Libertinus Serif", ..sans)
#let (ink, quiet, navy, accent) = ("#1b2733", "#56626e", "#14385c", "#b34e00").map(rgb)
#let (rule, wash, best, amber) = ("#d3d9df", "#f1f5f9", "#e6f0f8", "#e69f00").map(rgb)
#let margins = (x: data.page.side * 1in, top: data.page.top * 1in, bottom: data.page.bottom * 1in)
#let text-height = data.page.height * 1in - margins.top - margins.bottom
#let text-width = data.page.width * 1in - 2 * margins.x
#let small(body, size: 9pt) = text(size: size, fill: quiet, weight: "regular", body)

#set document(title: data.title, author: if data.author == "" { () } else { data.author })
#set text(font: serif, size: 11pt, fill: ink, lang: "en", ligatures: false)
#set par(leading: 0.6em, spacing: 0.95em)
#set page(
  width: data.page.width * 1in,
  height: if data.stage == "endless" { auto } else { data.page.height * 1in },
  margin: margins,
  header: context if here().page() > 1 { small(data.short_title) },
  footer: context grid(
    columns: (1fr, auto),
    stroke: (top: 0.5pt + rule),
    inset: (x, _) => (top: 6pt, left: x * 2em),
    par(leading: 0.4em, small(data.credits, size: 7.5pt)),
    small(counter(page).display()),
  ),
)
#set list(indent: 2pt, body-indent: 7pt, spacing: 0.75em, marker: text(fill: accent, "•"))
#set enum(indent: 2pt, body-indent: 7pt, spacing: 0.75em)
// No line ends between a figure and its unit, and a very long word may break anywhere.
#show regex("\d[\d,.]* (min \d+ s|km|mi|min|ft|m|s)\b"): box
#show regex("[!-~]{45,}"): word => word.text.clusters().join(sym.zws)

#show title: set text(size: 26pt, fill: navy, weight: "bold")
#show title: set par(leading: 0.4em)
#show heading: set text(fill: navy, size: 11pt)
#show heading: set block(above: 1.4em, below: 0.75em)
#show heading.where(level: 1): set text(size: 16pt)
#show heading.where(level: 2): set text(size: 12.5pt)
#show heading: it => block(sticky: true, {
  if it.numbering != none { text(fill: accent, counter(heading).display(it.numbering)) + h(0.6em) }
  it.body
})
#show outline.entry: set block(above: 0.6em)
#set outline.entry(fill: text(fill: rule.darken(20%), repeat(gap: 2pt, ".")))
#show outline.entry: it => block(link(it.element.location(), {
  if it.prefix() != none { box(inset: (right: 0.6em), text(fill: accent, weight: "bold", it.prefix())) }
  it.inner()
}))
#set figure(numbering: none, gap: 6pt)
#set figure.caption(position: top)
#show figure: set align(left)
#show figure: set block(breakable: true)
#show figure.caption: it => block(sticky: true, width: 100%, align(left, it.body))

#let spans(parts) = for part in parts {
  let body = if part.is_code { raw(part.text) } else { part.text }
  if part.is_italic { body = emph(body) }
  if part.is_bold { strong(body) } else { body }
}

#let badge(item) = box(
  fill: rgb(item.colour),
  radius: 6pt,
  inset: (x: 3.2pt),
  outset: (y: 3pt),
  text(font: sans, size: 7pt, weight: "bold", fill: rgb(item.ink), item.mark),
)

#let caption(item) = if item != none {
  set text(size: 9.5pt, fill: navy)
  set par(leading: 0.45em)
  strong(text(fill: accent, item.kind + " " + str(item.number) + ".") + " " + item.text)
}

#let finding(item) = block(width: 100%, fill: wash, inset: 13pt, stroke: (left: 3pt + navy), {
  par(text(size: 12.5pt, item.text))
  if item.highlights.len() > 0 {
    set par(leading: 0.4em)
    grid(
      columns: (1fr,) * item.highlights.len(),
      column-gutter: 12pt,
      row-gutter: 6pt,
      ..item.highlights.map(each => grid.cell(align: bottom, small(each.name))),
      ..item.highlights.map(each => text(size: 18pt, weight: "bold", fill: navy, each.figure)),
      ..item.highlights.map(each => if each.today != "" { small("today " + each.today) }),
    )
  }
})

#let cautions(item) = block(width: 100%, inset: (left: 13pt, y: 3pt), stroke: (left: 3pt + amber), {
  set text(size: 10pt)
  block(sticky: true, below: 0.7em, strong(item.title))
  list(..item.sentences)
})

#let facts(item) = {
  let is-decision = item.role == "decision"
  set text(size: if is-decision { 11.5pt } else { 9.5pt })
  set par(leading: 0.45em)
  table(
    columns: (1.45in, 1fr),
    inset: if is-decision { (x: 10pt, y: 6pt) } else { (left: 0pt, right: 8pt, y: 4pt) },
    fill: if is-decision { wash },
    stroke: (_, y) => if not is-decision and item.lines.at(y).first() != "" { (top: 0.5pt + rule) },
    ..item.lines.map(((label, line)) => (text(fill: quiet, label), if is-decision { strong(line) } else { line })).flatten(),
  )
}

#let place-cell(row) = {
  let notes = row.notes.map(note => linebreak() + small(note, size: 8.5pt)).join()
  if row.mark == "" { row.place + notes } else {
    grid(columns: (auto, 1fr), column-gutter: 6pt, badge(row), row.place + notes)
  }
}

#let figure-cell(cell) = table.cell(fill: if cell.best { best }, {
  if cell.best { strong(cell.figure) } else { cell.figure }
  if cell.change != "" { linebreak() + small(cell.change, size: 8.5pt) }
})

#let table-item(item) = {
  let count = item.columns.len() - 1
  // A column of figures is as wide as its longest figure needs, and its heading wraps.
  let width(index) = {
    let letters = calc.max(..item.rows.map(row => row.cells.at(index).figure.clusters().len()))
    calc.min(calc.max(0.82in, letters * 4.7pt + 12pt), (text-width - 1.6in) / count)
  }
  let body = {
    set text(size: 9.5pt, number-width: "tabular")
    set par(leading: 0.42em)
    table(
      columns: if item.is_words { (auto,) * count + (1fr,) } else { (1fr, ..range(count).map(width)) },
      align: (x, y) => (if x == 0 or item.is_words { left } else { right }) + (if y == 0 { bottom } else { top }),
      inset: (x, _) => (left: if x == 0 { 0pt } else { 4pt }, right: 4pt, y: 4.5pt),
      stroke: (_, y) => (bottom: if y == 0 { 0.9pt + navy } else { 0.5pt + rule }, top: if y == 1 { 0.9pt + navy }),
      table.header(..item.columns.map(name => text(size: 8.5pt, weight: "bold", fill: navy, name))),
      ..for row in item.rows {
        let is-long = (row.place, ..row.notes, ..row.cells.map(cell => cell.figure)).join().len() > 600
        (table.cell(breakable: is-long, place-cell(row)), ..row.cells.map(figure-cell))
      },
    )
  }
  // A short table stays on one page.
  context {
    let whole = figure(body, caption: caption(item.caption), kind: table)
    block(above: 1.3em, breakable: measure(whole, width: text-width).height > 0.24 * text-height, whole)
  }
}

#let symbol(entry) = {
  let colour = rgb(entry.colour)
  box(width: 13pt, height: 6pt, pdf.artifact(align(center + horizon, (
    disc: circle(radius: 3.5pt, fill: colour),
    square: square(size: 5.5pt, fill: colour),
    area: rect(width: 100%, height: 7pt, fill: colour, stroke: 0.4pt + colour.darken(25%)),
    line: line(length: 100%, stroke: 2pt + colour),
    dashes: line(length: 100%, stroke: (paint: colour, thickness: 1pt, dash: "densely-dashed")),
    band: line(length: 100%, stroke: 6pt + colour),
  ).at(entry.symbol))))
}

#let legends(item, is-beside) = for legend in item.legends {
  set text(size: 8.5pt)
  set par(leading: 0.5em, spacing: 0.6em)
  let entries = legend.entries.map(entry => grid(columns: 2, column-gutter: 4pt, symbol(entry), entry.label))
  block(above: if is-beside { 12pt } else { 6pt }, below: 0pt, {
    if legend.title != "" { block(below: 5pt, strong(legend.title)) }
    if is-beside { stack(spacing: 5pt, ..entries) } else { entries.map(box).join(h(9pt, weak: true)) }
  })
}

#let picture(item, is-beside) = {
  let size = (width: item.width * 1in, height: item.height * 1in)
  let drawn = if data.stage == "final" { image("image-" + str(item.image), ..size, fit: "stretch", alt: item.description) }
  drawn = block(..size, below: 0pt, drawn)
  if is-beside { grid(columns: (auto, 1fr), column-gutter: 14pt, drawn, legends(item, true)) } else {
    drawn + legends(item, false)
  }
  if item.note != "" { block(above: 6pt, par(leading: 0.45em, small(item.note))) }
}

#let figures(item) = block(above: 1.3em, below: 1.3em, breakable: false, grid(
  columns: (1fr,) * item.columns,
  column-gutter: 0.14in,
  row-gutter: 6pt,
  ..item.figures.map(each => grid.cell(align: bottom, caption(each.caption))),
  ..(none,) * (item.columns - item.figures.len()),
  ..item.figures.map(each => picture(each, item.has_legend_beside)),
))

#let write(items) = for item in items {
  if item.kind == "heading" {
    if item.starts_page and data.stage != "endless" { pagebreak(weak: true) }
    heading(level: item.level, numbering: if item.number != "" { (..) => item.number }, item.text)
  } else if item.kind == "label" {
    block(sticky: true, above: 1.3em, below: 0.7em, strong(text(fill: navy, item.text)))
  } else if item.kind == "paragraph" {
    if item.is_remark { par(leading: 0.5em, small(spans(item.spans))) } else { par(spans(item.spans)) }
  } else if item.kind == "list" {
    let bodies = item.points.map(point => spans(point.spans) + write(point.below))
    if item.start != none { enum(start: item.start, ..bodies) } else {
      for (point, body) in item.points.zip(bodies) {
        if point.mark == "" { list.item(body) } else { list(marker: badge(point), body) }
      }
    }
  } else if item.kind == "code" {
    block(width: 100%, fill: wash, inset: 8pt, text(size: 9.5pt, raw(item.lines.join("\n"), block: true)))
  } else if item.kind == "contents" {
    set text(size: 10.5pt)
    block(sticky: true, above: 1.8em, below: 0.8em, strong(text(size: 12.5pt, fill: navy, "Contents")))
    outline(title: none, depth: 1)
  } else {
    (finding: finding, cautions: cautions, facts: facts, table: table-item, figures: figures).at(item.kind)(item)
  }
}

#pdf.artifact(rect(width: 0.7in, height: 4pt, fill: accent))
#title()
#if data.subtitle != "" { par(text(size: 13.5pt, fill: navy, data.subtitle)) }
#block(below: 1.5em, small(data.byline, size: 10.5pt))
#for item in data.items {
  write((item,))
  if data.stage != "final" [#block(above: 0pt, below: 0pt, sticky: item.kind in ("heading", "label"))[#metadata(none)<end>]]
}
#context {
  let ends = query(<end>).map(end => end.location().position())
  [#metadata(ends.map(end => (end.page, (end.y - margins.top).inches())))<ends>]
}
