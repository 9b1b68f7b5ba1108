// XES (IEEE 1849). A trace's attribute KEY is the column case:KEY, as in pm4py.
#include <fmt/format.h>

#include "clepsydra/logs/keyed_rows.hpp"
#include "clepsydra/logs/readers.hpp"
#include "clepsydra/text/xml_stream.hpp"

namespace clepsydra::logs {
namespace {

class XesReader final : public XmlStream {
 public:
  XesReader(const std::string& name, TextStream text, const LogOptions& options)
      : XmlStream(std::move(text)), rows_(name, options) {}

  EventLog read() {
    read_all();
    return rows_.builder.finish();
  }

 private:
  struct HeldEvent {
    std::uint64_t line;
    std::vector<std::pair<std::size_t, std::string>> values;
  };

  void opened(std::string_view name, Attributes attributes) override {
    if (event_depth_ != 0) {
      if (depth() == event_depth_ + 1) take_of_event(attributes);
    } else if (depth() == 1) {
      if (name != "log") refuse(fmt::format("this XML file holds <{}>, and not an XES <log>.", name));
    } else if (name == "event" && depth() == (in_trace_ ? 3 : 2)) {
      event_depth_ = depth();
      event_line_ = line();
      if (in_trace_ && !named_) held_.push_back({event_line_});
    } else if (name == "trace" && depth() == 2) {
      in_trace_ = true;
      ++traces_;
    } else if (name == "classifier" && depth() == 2 && attributes["scope"] != "trace") {
      rows_.builder.add_classifier({std::string(attributes["name"]), std::string(attributes["keys"])});
    } else if (in_trace_ && depth() == 3) {
      take_of_trace(attributes["key"], attributes["value"]);
    }
  }

  void take_of_event(Attributes attributes) {
    const std::size_t column = rows_.column_of(attributes["key"]);
    if (column == no_column) return;
    if (held_.empty()) return rows_.set(column, attributes["value"]);
    held_.back().values.emplace_back(column, attributes["value"]);
  }

  // Events wait for their trace's name, which may come after them.
  void take_of_trace(std::string_view key, std::string_view value) {
    rows_.set_for_case(rows_.column_of(key_.assign("case:").append(key)), value);
    if (key != "concept:name" || value.empty()) return;
    named_ = true;
    for (const HeldEvent& event : held_) {
      for (const auto& [column, text] : event.values) rows_.set(column, text);
      rows_.end_event(event.line);
    }
    held_.clear();
  }

  void closed(std::string_view /*name*/) override {
    if (depth() == event_depth_) {
      event_depth_ = 0;
      if (held_.empty()) rows_.end_event(event_line_);
    } else if (in_trace_ && depth() == 2) {
      if (!named_) take_of_trace("concept:name", fmt::format("unnamed trace {}", traces_));
      rows_.forget_case();
      in_trace_ = named_ = false;
    }
  }

  KeyedRows rows_;
  std::vector<HeldEvent> held_;
  std::string key_;
  std::size_t traces_ = 0;
  std::uint64_t event_line_ = 0;
  int event_depth_ = 0;
  bool in_trace_ = false, named_ = false;
};

}  // namespace

EventLog read_xes(TextStream text, const LogOptions& options) {
  const std::string name = text.name();
  return XesReader(name, std::move(text), options).read();
}

}  // namespace clepsydra::logs
