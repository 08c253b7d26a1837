// The same report as batch.html. Every text comes from report.json as a string, and so is never markup.
#let report = json("report.json")
#let (ink, grey, blue, red) = (rgb("#1c2733"), rgb("#566270"), rgb("#1660b8"), rgb("#c8401e"))
#let small(body) = text(8.5pt, grey, body)
// A long serial has no space to break at.
#show regex("\\S{28,}"): word => word.text.clusters().chunks(14).map(array.join).map(box).join()

#set document(title: "Batch " + report.batch + ": incoming inspection report", author: "PulseQC")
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
#let conclusion(words, is-bad) = block(
  stroke: (left: 3pt + if is-bad { red } else { blue }), inset: (left: 3mm, y: 1.5mm), text(12pt, weight: "bold", words),
)
#let data(shown) = {
  let lengths = range(shown.header.len()).map(at => calc.max(0, ..shown.rows.map(row => row.at(at).clusters().len())))
  let longest = calc.max(..lengths)
  set text(9pt)
  table(
    columns: lengths.map(length => if longest <= 24 { calc.max(length, 11) * 1fr } else if length == longest { 2fr } else if length > 24 { 1fr } else { auto }),
    inset: (left: 0pt, right: 2.5mm, y: 1.2mm),
    stroke: (_, y) => (bottom: if y == 0 { 0.6pt + ink } else { 0.4pt + rgb("#dfe3e8") }),
    align: (_, y) => if y == 0 { bottom } else { top },
    table.header(..shown.header.map(strong)),
    ..shown.rows.flatten().map(words => table.cell(breakable: false, words)),
  )
}

#if report.simulated {
  block(stroke: (paint: rgb("#b97800"), dash: "dashed"), inset: 2mm, width: 100%, strong[
    SIMULATED DATA: these cells were made up by the virtual bench. No real cell was measured.
  ])
}
#block(stroke: (bottom: 1.5pt + ink), inset: (bottom: 3mm), width: 100%)[
  #small[Incoming inspection report · made #report.made] \
  #text(20pt, weight: "bold")[Batch #report.batch]
]
#facts(report.facts)
#if report.recommendation != "" { conclusion(report.recommendation, report.is_against) }
#conclusion(report.conclusion, report.is_anomalous)

#for section in report.sections {
  block(width: 100%, above: 5mm, breakable: section.table != none and section.table.rows.len() >= 12, {
    if section.title != "" { heading(section.title) }
    if section.sentences.len() > 0 { list(..section.sentences) }
    if section.facts.len() > 0 { facts(section.facts) }
    if section.charts.len() > 0 {
      let charts = section.charts.map(chart => image(chart.file, width: (chart.width + 60) / 720 * 178mm))
      stack(dir: ltr, spacing: 1fr, ..charts)
    }
    if section.table != none { data(section.table) }
    if section.note != "" { par(small(section.note)) }
  })
}
#block(above: 16mm, grid(
  columns: (1fr,) * 3,
  gutter: 10mm,
  ..("Checked by", "Date", "Signature").map(name => block(stroke: (top: 0.6pt + ink), inset: (top: 1mm), width: 100%, small(name))),
))
