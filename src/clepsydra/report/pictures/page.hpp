// The frame of every report: the answers come first, and the warnings and how to repeat it come last.
#pragma once

#include <string>
#include <vector>

#include "clepsydra/pictures.hpp"
#include "clepsydra/report/answers.hpp"
#include "clepsydra/report/pictures/chart.hpp"
#include "clepsydra/report/run_tables.hpp"

namespace clepsydra::pictures {

// The model's name, or else its file's.
std::string title_of(const Model& model);

// A column with nothing but "-" is left out, and a long table is cut short with a note.
Markup html_table(const Rows& rows, std::size_t most_rows);

class Page {
 public:
  // `subtitle` says what was done.
  Page(const Model& model, const ReportOptions& options, const std::string& subtitle);

  void add_answers(const std::vector<Answer>& answers, const std::string& caption);
  // `results` may be null. Where the net cannot be drawn, the page says why.
  void add_net(const Results* results, const std::string& caption = {});
  // A replay of the first run, at this point of the page. The results must outlive the page.
  void add_replay(const Results& results);
  // These two add nothing when they are given nothing.
  void add_charts(std::string_view heading, const std::string& caption, const std::vector<Panel>& panels);
  void add_tables(std::string_view heading, const std::string& caption, const std::vector<Rows>& tables,
                  bool folded = false);

  // For a page with a frame of its own.
  const Markup& sections() const { return body_; }

  // `settings` are pairs of a name and a value, such as the seed.
  Report finish(const std::vector<std::string>& warnings, Rows settings) &&;

 private:
  void add_section(std::string_view heading, const std::string& caption, const Markup& content);
  Markup replay_within(std::size_t bytes);

  const Model& model_;
  const ReportOptions& options_;
  std::string title_, subtitle_;
  Markup body_;
  std::vector<std::string> own_warnings_;
  double layout_seconds_left_ = options_.draw.layout_seconds;
  // The replay is made last, when it is known how much room is left.
  const Results* replayed_ = nullptr;
  Markup above_replay_;
};

// What is needed to make these runs again.
Rows settings_of(const Results& results);

}  // namespace clepsydra::pictures
