// One stochastic run that the caller moves on, looks into, copies and changes (docs/streams.md).
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "clepsydra/run.hpp"

namespace clepsydra {

// Pausing, reading and copying do not change the run. After a RunError it cannot go on.
class LiveRun {
 public:
  using Values = std::vector<std::pair<std::string, double>>;
  // The text of each attribute whose value stands for a label.
  using Labels = std::vector<std::pair<std::string, std::string>>;
  struct Token {
    std::string type;
    Values attributes;  // id, born and entered come first
    Labels labels;
    std::string name;   // from its place's file, or else its id
    std::string place;  // empty while an action holds it
  };
  struct Edge {
    std::size_t from = 0, to = 0;  // among the tokens of the graph
    Values attributes;
    Labels labels;
  };
  // The edges of one kind of link.
  struct Links {
    std::string name;
    bool directed = false;
    std::vector<Edge> edges;
  };
  struct Graph {
    std::vector<Token> tokens;  // all the typed ones, in order of creation
    std::vector<Links> links;
  };

  // It is run `first_run` of the seed, at time 0. The horizon may be left out. `changeable` names the parameters and
  // resources that set() may change.
  explicit LiveRun(const Model& model, const RunOptions& options = {}, const std::vector<std::string>& changeable = {});
  // A copy has the same future, until one of the two is changed or reseeded.
  LiveRun(const LiveRun& other);
  LiveRun& operator=(const LiveRun& other);
  LiveRun(LiveRun&&) noexcept;
  LiveRun& operator=(LiveRun&&) noexcept;
  ~LiveRun();

  // Makes every firing up to and at `time`. RunOptions::interrupt ends it early; `progress` is called as in run().
  void advance_to(double time);
  // Advances to the next instant at which something fires. Returns false when there is none before the horizon.
  bool step();

  double time() const;
  bool stopped() const;                                     // by the model's `stop`
  Values marking() const;                                   // places, links and measures
  Values firings() const;                                   // by transition, since time 0
  std::vector<Token> tokens(std::string_view place) const;  // of a typed place or family, in order of arrival
  Graph graph() const;
  bool tokens_have_names() const;

  // Changes a place's count, or a changeable parameter or resource, from now on.
  void set(std::string_view name, double value);
  // Gives it another future. Clocks with a rate draw again; a delay that is running keeps its end.
  void reseed(std::uint64_t seed, std::uint64_t run = 0);

  // Advances to the horizon, and reports on the whole run.
  Results finish();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace clepsydra
