#include "clepsydra/explore/session.hpp"

#include <fmt/format.h>

#include <chrono>
#include <nlohmann/json.hpp>

#include "clepsydra/engines/methods.hpp"
#include "clepsydra/explore/findings_page.hpp"
#include "clepsydra/report/pictures/page.hpp"

namespace clepsydra::explore {
namespace {

constexpr std::chrono::milliseconds between_looks_at_files{100};
constexpr int deepest_request = 4;

Json slider_json(const Slider& slider) {
  constexpr std::array groups{"Resources", "Parameters", "Counts at the start"};
  return {{"name", slider.name},
          {"group", groups.at(static_cast<std::size_t>(slider.kind))},
          {"formula", pictures::shortened(slider.formula, 60)},
          {"is_fixed", slider.is_fixed},
          {"value", slider.value},
          {"low", slider.low},
          {"high", slider.high},
          {"step", slider.step}};
}

Json model_json(const Loaded& loaded) {
  Json sliders = Json::array(), methods = Json::array();
  for (const Slider& slider : loaded.sliders.all) sliders.push_back(slider_json(slider));
  for (const Method* method : all_methods()) methods.push_back(method->name);
  return {{"title", pictures::title_of(loaded.model)},
          {"description", pictures::shortened(loaded.model.description, 300)},
          {"time_unit", pictures::shortened(loaded.model.time_unit, 12)},
          {"sliders", std::move(sliders)},
          {"too_large", loaded.sliders.too_large},
          {"methods", std::move(methods)}};
}

Json choice_json(const Choice& choice) {
  return {{"values", choice.values},
          {"pinned", choice.pinned ? Json(*choice.pinned) : Json()},
          {"method", choice.method},
          {"settings", choice.settings}};
}

// JSON of the wrong shape is wrong input like any other.
template <class Work>
auto with_request(const std::string& text, Work work) {
  // A copy of JSON that is nested without end would overflow the stack.
  const auto keep_shallow = [](int depth, Json::parse_event_t /*event*/, Json& /*value*/) {
    if (depth > deepest_request) throw ModelError("this is not a request of the page: it is nested too deeply.");
    return true;
  };
  try {
    return work(Json::parse(text, keep_shallow));
  } catch (const Json::exception& error) {
    throw ModelError(fmt::format("this is not a request of the page: {}", error.what()));
  }
}

}  // namespace

Session::Session(std::function<ModelToExplore()> load, ExploreOptions options)
    : load_(std::move(load)),
      options_(std::move(options)),
      files_(options_.file),
      table_(options_.draw),
      runner_(board_, options_) {
  take(read_model());
  watcher_ = std::thread([this] { watch_files(); });
}

Session::~Session() {
  {
    const std::scoped_lock lock(mutex_);
    is_closing_ = true;
  }
  closing_.notify_one();
  watcher_.join();
}

std::shared_ptr<const Loaded> Session::read_model() {
  ModelToExplore given = load_();
  files_.follow(given.model);
  return std::make_shared<const Loaded>(std::move(given));
}

void Session::take(std::shared_ptr<const Loaded> loaded) {
  const std::scoped_lock lock(mutex_);
  if (loaded_) choice_ = carried_over(choice_, loaded_->sliders, loaded->sliders);
  if (choice_.method.empty()) choice_.method = loaded->method_in_place;
  loaded_ = std::move(loaded);
  runner_.start(loaded_, choice_);
  board_.post({{"model", model_json(*loaded_)}, {"choice", choice_json(choice_)}, {"file_fault", ""}});
}

// After a save with a mistake, the last sound model stays.
void Session::watch_files() {
  const auto is_still_open = [&] {
    std::unique_lock lock(mutex_);
    return !closing_.wait_for(lock, between_looks_at_files, [&] { return is_closing_; });
  };
  while (is_still_open()) {
    try {
      if (files_.have_been_saved()) take(read_model());
    } catch (const std::exception&) {
      board_.post({{"file_fault", present_fault()}});
    }
  }
}

void Session::choose(const std::string& request) {
  with_request(request, [&](const Json& asked) {
    const std::scoped_lock lock(mutex_);
    const Choice next = changed_by(asked, choice_, loaded_->sliders);
    // To pin the scenario that is shown changes no number, unless another was pinned.
    const auto runs_of = [](Choice choice) {
      if (choice.pinned == choice.values) choice.pinned.reset();
      return choice;
    };
    const bool needs_runs = asked.value("run", false) || runs_of(next) != runs_of(choice_);
    choice_ = next;
    if (needs_runs) runner_.start(loaded_, choice_);
    if (!asked.value("run", true)) runner_.stop();
    board_.post({{"choice", choice_json(choice_)}});
  });
}

std::string Session::play(const std::string& request) {
  std::unique_lock lock(mutex_);
  const std::shared_ptr<const Loaded> loaded = loaded_;
  const Choice choice = choice_;
  lock.unlock();
  return with_request(request, [&](const Json& asked) { return compact_text(table_.play(asked, loaded, choice)); });
}

std::optional<std::string> Session::report() const {
  const std::shared_ptr<const Findings> found = runner_.findings();
  if (!found) return std::nullopt;
  return report_of(*found, options_).html;
}

}  // namespace clepsydra::explore
