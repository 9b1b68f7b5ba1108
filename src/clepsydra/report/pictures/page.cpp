#include "clepsydra/report/pictures/page.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <utility>

#include "clepsydra/formats/toml_writer.hpp"
#include "clepsydra/report/animation/replay_section.hpp"
#include "clepsydra/report/pictures/limits.hpp"
#include "clepsydra/report/pictures/net_section.hpp"
#include "clepsydra/report/table.hpp"
#include "clepsydra/results/sampling.hpp"

namespace clepsydra::pictures {
namespace {

constexpr std::size_t longest_sentence = 600, longest_unfolded_model = 1500;

Markup note(const std::string& text) { return text.empty() ? Markup() : Markup("<p class='note'>{}</p>\n", text); }

// For a reader who has not met the term.
std::string_view meaning_of(std::string_view question) {
  return question == "Throughput"    ? "how many get through"
         : question == "Wait"        ? "how long before work starts"
         : question == "Tallies"     ? "what the model records"
         : question == "Lost"        ? "how many are turned away"
         : question == "Time spent"  ? "where the time goes"
         : question == "Latency"     ? "how long it takes"
         : question == "Utilisation" ? "how busy things are"
         : question == "Bottleneck"  ? "what holds things up"
                                     : "";
}

Markup model_text(const Model& model) {
  try {
    const Markup text("{}", toml_text(model, model.source ? model.source->path : "model"));
    if (text.text().size() > limits::report_model_bytes) return note("The model is too long to be shown here.");
    return Markup("<details{}><summary>The model, as it was run</summary><pre>{}</pre></details>",
                  text.text().size() < longest_unfolded_model ? Markup(" open='open'") : Markup(), text);
  } catch (const ModelError& error) {
    return note(fmt::format("The model cannot be shown as text: {}", shortened(error.what(), longest_sentence)));
  }
}

Markup warning_list(const std::vector<std::string>& warnings) {
  Markup list;
  for (std::size_t i = 0; i < std::min(warnings.size(), limits::report_warnings); ++i)
    list.add("<p class='alert'>{}</p>\n", shortened(warnings[i], longest_sentence));
  if (warnings.size() > limits::report_warnings)
    list += note(fmt::format("… and {} more.", warnings.size() - limits::report_warnings));
  return warnings.empty() ? note("None.") : list;
}

}  // namespace

std::string title_of(const Model& model) {
  if (!model.name.empty()) return shortened(model.name, 120);
  return model.source ? shortened(std::filesystem::path(model.source->path).stem().string(), 120) : "Model";
}

Markup html_table(const Rows& rows, std::size_t most_rows) {
  if (rows.size() < 2) return {};
  const std::size_t count = std::min(rows.size(), most_rows + 1);
  std::vector<std::size_t> columns;
  for (std::size_t column = 0; column < rows[0].size(); ++column) {
    bool has_values = column == 0;
    for (std::size_t row = 1; row < count && !has_values; ++row) has_values = rows[row][column] != "-";
    if (has_values) columns.push_back(column);
  }
  Markup table("<div class='table'><table><tr>");
  for (const std::size_t column : columns) table.add("<th>{}</th>", shortened(rows[0][column], 80));
  std::size_t row = 1;
  for (; row < count && table.text().size() < limits::report_table_bytes; ++row) {
    table.add("</tr>\n<tr>");
    for (const std::size_t column : columns) table.add("<td>{}</td>", shortened(rows[row][column], 80));
  }
  table.add("</tr></table></div>\n");
  if (row < rows.size()) table += note(fmt::format("… and {} more.", rounded(static_cast<double>(rows.size() - row))));
  return table;
}

Page::Page(const Model& model, const ReportOptions& options, const std::string& subtitle)
    : model_(model), options_(options), title_(title_of(model)), subtitle_(shortened(subtitle, longest_sentence)) {}

void Page::add_section(std::string_view heading, const std::string& caption, const Markup& content) {
  body_.add("<section><h2>{}</h2>\n{}{}</section>\n", heading, note(caption), content);
}

void Page::add_answers(const std::vector<Answer>& answers, const std::string& caption) {
  Markup list;
  for (std::size_t i = 0; i < answers.size(); ++i) {
    const auto& [question, text] = answers[i];
    if (!question.empty())
      list.add("<div><dt>{} <small>{}</small></dt>", shortened(question, 80), meaning_of(question));
    list.add("<dd>{}</dd>", shortened(text, longest_sentence));
    if (i + 1 == answers.size() || !answers[i + 1].question.empty()) list.add("</div>\n");
  }
  add_section("The answers", "", Markup("<dl class='answers'>{}</dl>{}", list, note(caption)));
}

void Page::add_net(const Results* results, const std::string& caption) {
  const NetFigure figure = figure_of(model_, results);
  const auto start = std::chrono::steady_clock::now();
  add_section("The net", caption, net_section(figure, options_.draw, own_warnings_));
  layout_seconds_left_ -= std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

void Page::add_replay(const Results& results) {
  replayed_ = &results;
  above_replay_ = std::exchange(body_, {});
}

Markup Page::replay_within(std::size_t bytes) {
  if (replayed_ == nullptr) return {};
  const auto leave_out = [&](const std::string& reason) {
    // What kept the net from being drawn need not be said twice.
    if (std::ranges::none_of(own_warnings_, [&](const std::string& known) { return known.ends_with(reason); }))
      own_warnings_.push_back("the report has no replay: " + reason);
    return Markup();
  };
  if (layout_seconds_left_ <= 0) return leave_out("Graphviz had no time left. --layout-seconds raises that limit.");
  try {
    return animation::replay_section(model_, *replayed_, {.layout_seconds = layout_seconds_left_}, bytes);
  } catch (const RunError& error) {
    return leave_out(error.what());
  } catch (const ModelError& error) {
    return leave_out(error.what());
  }
}

void Page::add_charts(std::string_view heading, const std::string& caption, const std::vector<Panel>& panels) {
  Markup charts;
  for (const Panel& panel : panels) charts += panel.svg();
  if (!charts.empty()) add_section(heading, caption, Markup("<div class='charts'>{}</div>", charts));
}

void Page::add_tables(std::string_view heading, const std::string& caption, const std::vector<Rows>& tables,
                      bool folded) {
  Markup all;
  for (const Rows& rows : tables) all += html_table(rows, limits::report_table_rows);
  if (all.empty()) return;
  add_section(heading, caption, folded ? Markup("<details><summary>Show the tables</summary>{}</details>", all) : all);
}

Report Page::finish(const std::vector<std::string>& warnings, Rows settings) && {
  body_.add("<section id='warnings'><h2>Warnings</h2>\n{}</section>\n", warning_list(warnings));
  settings.push_back({"Version", "Clepsydra " CLEPSYDRA_VERSION});
  Markup repeat("<dl class='settings'>");
  for (const auto& pair : settings) repeat.add("<dt>{}</dt><dd>{}</dd>", pair[0], shortened(pair[1], longest_sentence));
  repeat.add("</dl>\n");
  if (!options_.command.empty()) repeat.add("<pre class='command'>{}</pre>\n", options_.command);
  repeat += model_text(model_);
  add_section("To repeat this", "", repeat);

  Markup header("<h1>{}</h1>", title_);
  if (!model_.description.empty()) header.add("<p>{}</p>", shortened(model_.description, longest_sentence));
  header += note(subtitle_);
  if (!warnings.empty()) {
    header.add("<p class='alert'>Read <a href='#warnings'>{}</a> before relying on these answers.</p>",
               warnings.size() == 1 ? "the warning" : fmt::format("the {} warnings", warnings.size()));
  }
  const std::size_t used = header.text().size() + above_replay_.text().size() + body_.text().size();
  const Markup replay = replay_within(limits::report_bytes - std::min(used, limits::report_bytes));
  // The policy is a second lock: whatever the page held, a browser would fetch nothing, and run only the player.
  const Markup scripts = replay.empty() ? Markup("'none'") : animation::player_hash();
  const Markup page(R"(<!DOCTYPE html>
<html lang='en'><head><meta charset='utf-8'/>
<meta http-equiv='Content-Security-Policy' content="default-src 'none'; script-src {}; style-src 'unsafe-inline'; img-src data:"/>
<meta name='viewport' content='width=device-width, initial-scale=1'/><link rel='icon' href='data:,'/>
<title>{}</title><style>{}</style></head>
<body><main><header>{}</header>
{}{}{}</main></body></html>
)",
                    scripts, title_, Markup::embedded("report/pictures/page.css"), header, above_replay_, replay,
                    body_);
  return {page.text(), std::move(own_warnings_)};
}

Rows settings_of(const Results& results) {
  const auto time = [&](double value) { return in_time_unit(fmt::format("{}", value), results); };
  Rows settings{{"Method", fmt::format("{} ({})", results.method, results.engine)},
                {"Horizon", std::isfinite(results.until) ? time(results.until) : "the long run"}};
  if (results.warmup > 0) settings.push_back({"Warm-up", time(results.warmup)});
  if (is_sampled(results)) {
    const std::string first = results.first_run > 0 ? fmt::format(", from number {}", results.first_run) : "";
    settings.push_back({"Runs", std::to_string(results.runs) + first});
  }
  settings.push_back({"Seed", std::to_string(results.seed)});
  return settings;
}

}  // namespace clepsydra::pictures
