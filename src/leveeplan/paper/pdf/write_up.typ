// The words of paper.pdf. Its numbers and names come from write_up.py as text, and are never read as markup.
#let it = json(bytes(sys.inputs.facts))
#let (site, policies, sweep, scenarios, random) = (it.site, it.policies, it.sweep, it.scenarios, it.random)
#let levees = it.levees
#let grey = luma(90)

#set document(title: "Levees against sea level rise: " + it.name, date: none)
#set page(paper: "us-letter", margin: (x: 0.75in, top: 0.7in, bottom: 0.8in), footer: context {
  set text(8pt, fill: grey)
  [#it.name#if it.label != "" [. *#it.label*] #h(1fr) #counter(page).display()]
})
#set text(10.5pt, lang: "en")
#set par(justify: true)
#set heading(numbering: "1.1")
#show heading: set block(above: 1.4em, below: 0.8em)

#let caption(name) = {
  let (number, title, words) = it.captions.at(name)
  text(9pt)[*#if name != "figure_policies" [#number. ]#title.* #words]
}
#let plot(name, width: 100%, height: auto) = block(breakable: false, width: 100%, above: 1.2em, below: 1.2em, {
  let size = (width: width, height: height, fit: "contain")
  align(center, image("/figures/" + name + ".pdf", alt: it.captions.at(name).at(1), ..size))
  caption(name)
})
// The first `words` columns are text, and the rest numbers.
#let rows(data, words: 1, columns: auto, size: 9pt) = {
  set text(size, hyphenate: false)
  set par(justify: false)
  align(center, table(
    columns: if columns == auto { data.first().len() } else { columns },
    align: (x, _) => if x < words { left } else { right },
    stroke: none,
    inset: (x: 4.5pt, y: 2.8pt),
    fill: (_, y) => if calc.odd(y) { luma(244) },
    table.header(table.hline(stroke: 0.7pt), ..data.first().map(strong), table.hline(stroke: 0.4pt)),
    ..data.slice(1).flatten(),
  ))
}
#let whole(body) = block(breakable: false, width: 100%, body)
#let tabled(name, ..options) = {
  let data = it.tables.at(name)
  block(breakable: data.len() > 25, width: 100%, above: 1.2em, below: 1.2em, {
    block(sticky: true, caption(name))
    rows(data, ..options)
  })
}
#let grids(first, last) = page(flipped: true, margin: (x: 0.5in, top: 0.45in, bottom: 0.6in), context {
  for number in range(first, last + 1) {
    let name = "figure_ec_" + str(number)
    let tall = measure(image("/figures/" + name + ".pdf", width: 10in)).height > 6.7in
    plot(name, height: if tall { 6.7in } else { auto })
  }
})

#align(center)[
  #text(18pt)[Levees against sea level rise: #it.name]

  The study of _Which Is More Rewarding in Managing Sea Level Rise and Hurricane Storm Surge Flooding:
  Mitigation or Response?_ (doi:10.1177/10591478231224945), run again by leveeplan

  #if it.label != "" { box(stroke: 0.7pt, inset: 6pt, strong(it.label)) }
]

#heading(numbering: none)[Summary]

*Levees on the terrain.* Drawn as lines on the terrain's own pixels, levees built as the sea passes triggers are
expected to cost *#levees.triggers.cost* with the damage that remains, between #levees.start_year and
#levees.end_year, of which #levees.triggers.now is spent at once. Doing nothing costs #levees.nothing.cost, so they
save *#levees.triggers.saving*. One fixed schedule costs #levees.fixed.cost.
#if levees.flows [
  These are the cheapest plans that were simulated, with flowing water; a better one may exist. If water fills all
  that it can reach, they cost #levees.triggers.if_still and #levees.fixed.if_still.
] else [
  They are proven within #levees.triggers.gap and #levees.fixed.gap of the best on the candidate lines and crests.
]
#if levees.appraisal == "paper" [
  These figures use the paper's accounting (`levees.appraisal: paper`), discounted to #levees.start_year.
] else [
  These figures use flood agencies' accounting (`levees.appraisal: practice`), in which property is lost only
  once, so they cannot be compared with those below.
]
#if levees.caveat != "" [#levees.caveat.]
`plan.html` shows the lines. The rest of this document is about the paper's model.

*The paper's model, on hexagons.*
#if policies.floods [
  With #policies.case, doing nothing is expected to cost #policies.nothing.cost between #site.start_year and
  #site.end_year. One schedule of building for all futures costs *#policies.fixed.cost*, building included,
  which saves *#policies.fixed.saving*. The published program adapts to the last period's water levels, and
  costs #policies.adaptive.cost, a saving of #policies.adaptive.saving. It must read those levels exactly, so a
  city should not count on that saving (@policies).

  *The hexagons, checked.* #policies.on_the_terrain

  The published study solves each future of the sea alone, as if it were known beforehand. That is perfect
  foresight: a bound, not a plan. It costs #policies.foresight.cost here, a saving of
  #policies.foresight.saving. Over all the parameters tried, foresight saves #sweep.mean on average and
  #sweep.best at best. @claims sets the published claims beside this run.

  #policies.inundation_note
  #if policies.period_warning != "" [

    *Warning.* #policies.period_warning
  ]
] else [
  The hexagons show no flood damage on any path between #site.start_year and #site.end_year, so nothing is worth
  building and every cost below is zero. If that is a surprise, check the units and datums of the terrain and
  the sea. #policies.on_the_terrain
]

Water is taken to be still, each cell flat at its mean height, and damage linear in depth and in assessed
value. This is a screening of where levees may pay, not a design. Figures and tables keep the published
numbering. The hexagons' costs are discounted to #site.start_year.

= The model

The land is cut into hexagons. A cell is wet when it lies below the water and wet cells join it to the sea.
Cells of the region that the highest water reaches are the _area of interest_: they can be raised, and their
damage counts. Wet cells outside the region that can lead water into it are the _area of relevance_.

#plot("figure_1")

Each period of #site.period_years years has a high tide and a surge above it. A cell under the tide is
inundated and loses its whole value. A cell under the surge alone loses a share of its buildings' value for
each metre. At the start of a period cells may be raised, by no less than a minimum, within a budget that caps
#it.budget_basis spending and is not carried over. The best plan has the least sum of building and damage.

Unless the study sets its own multipliers, both damages count once for each year of a period. Both are taken at
the water level of the period's last year, and discounted from that year. So every sum, and what a budget can
buy in a decade, depends on the length of a period (`sea_level.period_years`).

#plot("figure_2")

= The site and the sea

The region has #site.region cells of #site.cell_area m². The highest water stands #site.highest m above
#site.datum and reaches #site.interest of them, which hold #site.value. Outside the region, #site.relevance
cells can carry water in. The high tide starts from #site.tide m, and the study has #site.paths.
#if site.warnings.len() > 0 [
  Reading the data gave these remarks:
  #list(..site.warnings)
]

#plot("figure_3")

= Plans without foresight <policies>

A _fixed_ plan is one schedule for all futures. An _adaptive_ plan builds the same in the first period whatever
comes, and after that answers the water level of the period before.
#if it.surge == "lasting" [
  As in the published paths, one surge level lasts for a whole future, so the first period reveals it. That
  flatters adapting.
] else [
  The surge is drawn afresh in each period, so only the rise of the sea is learnt. Foresight here knows the
  rise but not the surges, unlike that of the next section.
]

The adaptive plan is the published program solved, and not a rule that a city could follow. It tells futures
apart by their exact levels, even where they differ by less than a gauge can show, and it has no answer for a
level between them. Its bound covers only rules that remember one period: a rule that remembers the whole past
may cost less. Only foresight's bound holds for every rule.

The shore walls and any plans of the study's own heed no budget. All are costed with #policies.case.

_On the terrain_ is the same plan with the water let loose on the terrain's own pixels, and each raised cell a
ring of levee along its outline. Building costs the same, and damage is summed building by building. A cell's
mean height shows neither a narrow pathway nor a wall that stands, so where the two totals differ, trust this one.

#whole(rows(policies.rows))
#plot("figure_policies")

The value of planning is what the adaptive plan saves against doing nothing, and that of adapting what it saves
against the fixed plan. The value of perfect information is what foresight would save beyond it.

#whole(rows(policies.values))

= Expected costs with foresight

Every path is solved alone for #sweep.combinations of parameters and #sweep.budgets: #sweep.runs runs, weighted
by the paths' probabilities. No city knows its path, so the savings of this section and the next are ceilings.
Doing nothing costs #sweep.nothing on average over the combinations.

#tabled("table_1", words: 3)

#whole[
  With the top budget, #sweep.top_budget, the cases cost as follows. _Enough_ is the smallest budget that comes
  within 1% of the lowest cost.
  #rows(sweep.cases, words: 2, size: 8.5pt)
]
#plot("figure_4", width: 92%)
#plot("figure_5", width: 92%)

#if sweep.effects.len() > 0 [
  At a budget of #sweep.effect_budget, the values of each parameter move the mean expected cost:
  #sweep.effects.join(", ", last: " and ").
] else [
  The sweep has one combination, so it cannot show which parameter matters most.
]

#plot("figure_6", width: 85%)

= Scenarios

Four paths, from high to optimistic, and a sea that does not rise are each looked at alone. Means are over all
combinations and all budgets above zero.

#whole(rows(scenarios.rows))
#tabled("table_2", words: 0)
The parameters of Table 2 are #scenarios.case.
#plot("figure_7")

= Random networks

#if random == none [
  This study asks for none (`random_networks.count`), so Figures EC.11 to EC.15 and Table EC.7 are left out.
] else [
  Random coasts take their heights and values from this site, and go through the same sweep with the paper's
  extra budgets where raises are cheap. #random.note: foresight saves #random.mean on average and #random.best at best, where doing
  nothing costs #random.nothing. Figures EC.11 to EC.15 show every combination.
]

= The published claims <claims>

#it.reading The verdicts are computed, and nothing was adjusted to match. Their counts are #it.verdicts.

#rows(it.claims, words: 5, columns: (auto, 1.5fr, auto, 1fr, auto), size: 8pt)

= How this was made

== Gaps reached

Every cost is that of a legal plan, found by flooding the network with the plan in place. A lower bound stands
beside it, and the gap is their difference as a share of the cost. A run is proven once that is within #it.gap.

#let gaps(name, of) = (name, of.runs, of.proven, of.mean_gap, of.largest_gap)
#whole(rows((
  ("Costs", "Runs", "Proven", "Mean gap", "Largest gap"),
  gaps("Expected, over all paths", sweep),
  gaps("Scenarios, each run", scenarios),
  ..if random != none { (gaps("Expected, mean of the random networks", random),) },
)))

The adaptive plan's gap is #policies.adaptive.gap and the fixed plan's #policies.fixed.gap.

== Data

Tide: #site.origins.tide. Rise curves: #site.origins.curves. Surge levels: #site.origins.surges.
#if it.downloads.len() > 0 { list(..it.downloads) }

#rows(
  (it.sources.first(), ..it.sources.slice(1).map(((role, file, hash)) => (role, file, raw(hash)))),
  words: 3, columns: (auto, 1fr, auto), size: 8pt,
)

== Settings and versions

#it.versions.

#rows(it.settings, words: 2, columns: (auto, 1fr), size: 8pt)

#pagebreak(weak: true)
#heading(numbering: none)[Companion]

#plot("figure_ec_1")
#plot("figure_ec_2", height: 5.3in)
#plot("figure_ec_3", width: 80%)
#plot("figure_ec_4", width: 80%)
#tabled("table_ec_1")
#tabled("table_ec_2")
#tabled("table_ec_3")
#tabled("table_ec_4", words: 2, size: 8pt)
#tabled("table_ec_5")
#tabled("table_ec_6")
#if random != none { tabled("table_ec_7") }
#grids(5, if random == none { 10 } else { 15 })
