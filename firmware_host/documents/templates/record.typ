// The raw record: each specification's annex A, then the uncertainty budgets and the audit trail.
#import "parts.typ": *
#show: a4-page
#set text(size: 8.5pt)
#set table(inset: (x: 3.5pt, y: 3.3pt))

#align(center, block(below: 0.8em, text(fill: accent-colour, size: 11pt, data.lab.name)))
#banner(data.title)
#history-notes()
#particulars(data.particulars, dash: true)
#standards()
#numbered(data.results)
#statements(data.deviations)
#statements(data.notes, size: 8pt)
#block(above: 1.2em, breakable: false, table(
  columns: (32mm, 1fr, 32mm, 1fr),
  align: left + horizon,
  ..data.people.map(person => (inline(person.label), signature(person, 8mm))).flatten(),
  inline(data.date.label), data.date.value,
))

#set text(size: 7.5pt)
#set par(leading: 0.4em)
#set table(inset: (x: 2.5pt, y: 2.2pt))
// A result from before format 7 lacks the last column, the degrees of freedom.
#let budget-widths = (2.9fr, 1.1fr, 1.75fr, 1.15fr, 1.15fr, 1.5fr)
#for budget in data.budgets { section(budget, widths: budget-widths.slice(0, budget.columns.len()), show-cell: inline) }

// The widths of the audit trail's columns, by their English heading.
#let trail-widths = ("No.": 13mm, "Item": 2.4fr, "Value": 20mm, "Source": 23mm, "By": 17mm, "Time": 34mm, "Query": 3fr, "Caution": 4fr)
// Returns a table without the columns that have nothing in them.
#let without-empty-columns(part) = {
  let kept = range(part.columns.len()).filter(x => part.rows.any(row => row.at(x) != ""))
  let pick(cells) = kept.map(x => cells.at(x))
  part + (columns: pick(part.columns), rows: part.rows.map(pick))
}
#for part in data.trail.map(without-empty-columns) {
  section(part, widths: part.columns.map(column => trail-widths.at(column.label.en, default: 1.8fr)), show-cell: inline)
}
#if data.before != none { before-adjustment(data.before) }
#end-mark()
