// The same report as batch.html. Every text comes from report.json as a string, and so is never markup.
#let report = json("report.json")
#let (ink, grey, blue, red) = (rgb("#1c2733"), rgb("#566270"), rgb("#1660b8"), rgb("#c8401e"))
#let small(body) = text(8.5pt, grey, body)
// A long serial has no space to break at.
#show regex("\\S{28,}"): word => word.text.clusters().chunks(14).map(array.join).map(box).join()

#set document(title: "Batch " + report.batch + ": " + lower(report.title), author: "PulseQC")
#set text(10pt, ink, font: "Libertinus Serif", ligatures: false, number-width: "tabular")
#set smartquote(enabled: false)
#set list(spacing: 0.7em)
#show heading: set text(12pt)
#set page("a4", margin: (x: 15mm, top: 15mm, bottom: 19mm), footer: context small(grid(
  columns: (1fr, auto),
  gutter: 5mm,
  [#if report.simulated [SIMULATED DATA · ]PulseQC incoming inspection report · Batch #report.batch],
  [Page #counter(page).display() of #counter(page).final().first()],
)))

#let facts(shown) = {
  let (cells, used) = ((), 0)
  for (name, fact) in shown {
    let length = fact.clusters().len()
    let span = if length > 90 { 4 } else if length > 30 { 2 } else { 1 }
    if calc.rem(used, 4) + span > 4 { used += 4 - calc.rem(used, 4) }
    cells.push(grid.cell(x: calc.rem(used, 4), y: calc.quo(used, 4), colspan: span)[
      #small(name) \ #text(weight: if span == 4 { "regular" } else { "bold" }, fact)
    ])
    used += span
  }
  grid(columns: (1fr,) * 4, column-gutter: 4mm, row-gutter: 3mm, ..cells)
}
#let conclusion(shown) = block(
  stroke: (left: 3pt + if shown.is_against { red } else { blue }), inset: (left: 3mm, y: 1.5mm), text(11.5pt, weight: "bold", shown.text),
)
#let data(shown, pictures) = {
  let texts = range(shown.header.len()).map(at => shown.rows.map(row => row.at(at)))
  let longest(all) = calc.max(0, ..all.map(each => each.clusters().len()))
  // A column is as wide as its longest word, and those with sentences share what is left.
  let least = texts.zip(shown.header).map(((own, name)) => {
    2 + calc.min(27, longest((name, ..own).map(each => each.replace(" ✕", "xx").split(" ")).flatten()))
  })
  let wanted = texts.zip(shown.header, least).map(((own, name, at-least)) => calc.clamp(2 + longest((name, ..own)), at-least, 80))
  if pictures.len() > 0 { (least.last(), wanted.last()) = (22, 22) }
  let share = calc.clamp((105 - least.sum()) / calc.max(1, wanted.sum() - least.sum()), 0, 1)
  let spare = calc.max(0, 105 - wanted.sum()) / wanted.len()
  let columns = least.zip(wanted).map(((low, high)) => (low + share * (high - low) + spare) * 1fr)
  let rows = shown.rows.map(row => row.map(words => if words.ends-with(" ✕") { text(red, weight: "bold", words) } else { words }))
  for (at, picture) in pictures.enumerate() {
    if picture != "" { rows.at(at).last() = image(bytes(picture), format: "svg", width: 100%) }
  }
  set text(9pt)
  table(
    columns: columns,
    inset: (left: 0pt, right: 2.5mm, y: 1.2mm),
    stroke: (_, y) => (bottom: if y == 0 { 0.6pt + ink } else { 0.4pt + rgb("#dfe3e8") }),
    align: (_, y) => if y == 0 { bottom } else if pictures.len() > 0 { horizon } else { top },
    table.header(..shown.header.map(strong)),
    ..rows.flatten().map(body => table.cell(breakable: false, body)),
  )
}
#let part(section, sticky: false) = block(width: 100%, sticky: sticky, above: 5mm, breakable: section.table != none and section.table.rows.len() >= 12, {
  if section.title != "" { heading(section.title) }
  if section.conclusion != none { conclusion(section.conclusion) }
  if section.sentences.len() > 0 { list(..section.sentences) }
  if section.facts.len() > 0 { facts(section.facts) }
  if section.charts.len() > 0 {
    let charts = section.charts.map(chart => image(chart.file, width: (chart.width + 60) / 720 * 178mm))
    stack(dir: ltr, spacing: 1fr, ..charts)
  }
  if section.table != none { data(section.table, section.pictures) }
  if section.note != "" { par(small(section.note)) }
})
#let banner(body) = block(stroke: (bottom: 1.5pt + ink), inset: (bottom: 3mm), width: 100%, body)

#if report.simulated {
  block(stroke: (paint: rgb("#b97800"), dash: "dashed"), inset: 2mm, width: 100%, strong[
    SIMULATED DATA: these cells were made up by the virtual bench. No real cell was measured.
  ])
}
#banner[
  #if report.company != "" [#text(14pt, weight: "bold", report.company) \ ]
  #small[#report.title · made #report.made] \
  #text(20pt, weight: "bold")[Batch #report.batch]
]
#facts(report.facts)
#let body = report.sections.filter(each => not each.in_appendix)
// The signatures never stand alone on a page.
#for (at, section) in body.enumerate(start: 1) { part(section, sticky: at == body.len()) }
#block(above: 16mm, grid(
  columns: (1fr,) * 3,
  gutter: 10mm,
  ..("Checked by", "Date", "Signature").map(name => block(stroke: (top: 0.6pt + ink), inset: (top: 1mm), width: 100%, small(name))),
))
#let appendix = report.sections.filter(each => each.in_appendix)
#if appendix.len() > 0 {
  pagebreak()
  banner(text(16pt, weight: "bold")[Appendix: statistics])
  for section in appendix { part(section) }
}
