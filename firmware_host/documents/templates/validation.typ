// The report of `calbench validate`.
#import "parts.typ": *
#show: a4-page

#banner(data.title)
#particulars(data.particulars)
#set text(size: 8.5pt)
#set table(inset: 3pt)
#for (n, part) in data.sections.enumerate(start: 1) {
  section(part, number: n, widths: (19mm, 33mm, 17mm, 17mm, 20mm, 1fr))
}
#end-mark()
