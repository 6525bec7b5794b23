// What the documents share. A cell is a plain string, or a text with `zh` and `en`.

#let data = json(bytes(sys.inputs.data))
#let serif = ((name: "Libertinus Serif", covers: "latin-in-cjk"), "Noto Serif SC")
#let sans = ("Noto Sans SC", "Noto Serif SC")
#let ink = rgb("#1b2a49")
#let warning = rgb("#b3261e")
#let rule = 0.45pt + black

#let english(words, size: 0.76em) = text(lang: "en", font: ("Libertinus Serif", "Noto Serif SC"), size: size, words)

// Chinese, with English beneath.
#let both(cell) = if type(cell) == str { cell } else if cell.zh == cell.en { cell.zh } else {
  set par(leading: 0.42em)
  [#cell.zh \ #english(cell.en)]
}

// Chinese, with English after it.
#let beside(cell) = if type(cell) == str { cell } else { [#cell.zh#h(0.6em)#english(cell.en, size: 0.84em)] }

#let caption(title, number: none) = block(above: 1.25em, below: 0.65em, sticky: true, {
  set par(leading: 0.42em)
  grid(
    columns: 2,
    align: left + top,
    if number != none { box(width: 1.6em, text(font: sans, str(number))) },
    [#text(font: sans, title.zh) \ #english(title.en)],
  )
})

#let banner(title) = block(width: 100%, below: 1em, sticky: true, align(center, {
  text(font: sans, size: 15pt, tracking: 0.08em, title.zh)
  linebreak()
  english(title.en, size: 10.5pt)
}))

#let heading-rows(columns) = {
  let grouped = columns.any(column => column.group != none)
  let (top, under) = ((), ())
  for (n, column) in columns.enumerate() {
    if column.group == none {
      top.push(table.cell(rowspan: if grouped { 2 } else { 1 }, both(column.label)))
    } else {
      if n == 0 or columns.at(n - 1).group != column.group {
        let span = columns.filter(other => other.group == column.group).len()
        top.push(table.cell(colspan: span, both(column.group)))
      }
      under.push(both(column.label))
    }
  }
  top + under
}

#let width-for(column) = if column.label.zh.clusters().len() > 12 { 1.5fr } else if column.label.en == "Item" { 1.7fr } else if column.label.en == "No." { 0.55fr } else { 1fr }

// A cell of `none` joins the one above it.
#let figures(section, widths: auto, show-cell: both) = {
  let cells = ()
  for (y, row) in section.rows.enumerate() {
    for (x, cell) in row.enumerate() {
      if cell == none { continue }
      let below = section.rows.slice(y + 1)
      let joined = below.position(later => later.at(x) != none)
      let body = show-cell(cell)
      if y in section.struck and x in (0, 1, 2) { body = strike(stroke: 0.45pt + warning, body) }
      cells.push(table.cell(rowspan: 1 + if joined == none { below.len() } else { joined }, body))
    }
  }
  table(
    columns: if widths == auto { section.columns.map(width-for) } else { widths },
    align: center + horizon,
    table.header(..heading-rows(section.columns)),
    ..cells,
  )
}

#let section(content, number: none, ..options) = block(width: 100%, above: 1.25em, breakable: content.rows.len() > 12, {
  let unit = if content.unit != "" { text(size: 9pt)[#beside(data.unit): #content.unit] }
  if content.columns.len() == 0 {
    grid(columns: (42mm, 1fr), caption(content.title, number: number), both(content.text))
  } else {
    block(sticky: true, below: 0.6em, grid(
      columns: (auto, 1fr),
      column-gutter: 1em,
      align: (left + bottom, right + bottom),
      caption(content.title, number: number),
      if content.text != none { text(size: 9pt, both(content.text)) } else { unit },
    ))
    figures(content, ..options)
  }
})

#let numbered(sections) = for (n, each) in sections.enumerate(start: 1) { section(each, number: n) }

#let standards(of: data) = {
  caption(of.standards.title)
  set text(size: 9pt)
  figures(of.standards, widths: (1.3fr, 1.15fr, 0.85fr, 1.35fr, 1.2fr, 21mm))
}

// Labels and values, two pairs to a row unless one is wide.
#let particulars(items, dash: false) = {
  let (cells, left-side) = ((), true)
  for (n, item) in items.enumerate() {
    let alone = left-side and (item.wide or n + 1 == items.len() or items.at(n + 1).wide)
    cells += (both(item.label), table.cell(colspan: if alone { 3 } else { 1 }, both(if item.value == "" and dash { "—" } else { item.value })))
    left-side = alone or not left-side
  }
  table(columns: (30mm, 1fr, 30mm, 1fr), align: left + horizon, ..cells)
}

#let statements(group) = {
  caption(group.title)
  for item in group.items { block(spacing: 0.8em, both(item)) }
}

#let framed(words) = block(width: 100%, inset: 6pt, stroke: rule, both(words))

#let part-title(title) = block(width: 100%, above: 1.6em, sticky: true, fill: luma(238), inset: 6pt, both(title))

// Another job's results, with its own standards, conditions and deviations.
#let quotation(job) = {
  part-title(job.title)
  for note in job.notes { framed(note) }
  numbered(job.sections)
  standards(of: job)
  caption(data.conditions_title)
  particulars(job.conditions + (job.specification + (wide: true),))
  statements((title: data.deviations.title, items: job.deviations))
}

#let links() = for link in data.links { framed(link) }

#let closing() = block(width: 100%, above: 1.4em, breakable: false, align(center, both(data.end)))

#let page-number() = context {
  let fill(words) = words.replace("#x", str(here().page())).replace("#y", str(counter(page).final().first()))
  both((zh: fill(data.page.zh), en: fill(data.page.en)))
}

// What these fonts lack is set in the system's. A word stays in one font, with its joiners.
#let with-borrowed-fonts(body) = json(bytes(sys.inputs.borrowed)).pairs().fold(body, (body, (family, letters)) => {
  show regex("\\x{200d}?[" + letters + "][\\x{180e}\\x{200c}\\x{200d}\\x{202f}" + letters + "]*"): set text(font: family)
  body
})

#let paper(body) = {
  show: with-borrowed-fonts
  set document(title: data.title.zh + " " + data.number, author: data.lab.name)
  set text(font: serif, size: 10pt, lang: "zh", region: "cn", ligatures: false, cjk-latin-spacing: none, top-edge: 0.8em, bottom-edge: -0.12em)
  set table(stroke: rule, inset: (x: 4pt, y: 4.2pt))
  // A long run with no spaces, such as a serial number, may break anywhere.
  show regex("[!-~]{17,}"): run => run.text.clusters().map(box).join()
  show regex("Ur? \\((%, )?k = 2\\)|\\((%|L|s|g|°C|kg/m³)\\)"): box
  set page(
    paper: "a4",
    margin: (x: 20mm, top: 30mm, bottom: 22mm),
    header-ascent: 5mm,
    header: block(width: 100%, stroke: (bottom: 0.7pt + ink), inset: (bottom: 4pt), {
      set text(size: 9pt)
      grid(
        columns: (auto, 1fr, auto),
        column-gutter: 0.8em,
        align: (left + top, left + top, right + top),
        both(data.number_label), data.number, page-number(),
      )
    }),
    footer: align(center, text(size: 8.5pt, {
      if data.marks.len() > 0 { text(fill: warning, data.marks.map(beside).join(h(2em))) } else { data.lab.name }
    })),
    background: if data.marks.len() > 0 {
      rotate(-35deg, text(font: sans, size: 38pt, fill: rgb("#f6e3e1"), data.marks.map(mark => mark.zh).join("\n")))
    },
  )
  body
}
