// What one run yields, whichever engine made it.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "clepsydra/results/series.hpp"
#include "clepsydra/results/sketch.hpp"

namespace clepsydra {

// Where each figure of a run stands in its row. A "level" is a place, a link or a measure, numbered in that order.
struct Columns {
  struct Range {
    std::size_t first = 0, size = 0;
    std::size_t operator[](std::size_t i) const { return first + i; }
    bool has(std::size_t column) const { return column - first < size; }
  };

  Columns(const Net& net, std::size_t grid_points);

  Range final, average, max;   // by level
  Range firings, utilisation;  // by transition
  Range resource_utilisation;
  Range stay;                                    // by place; empty when the net has no types
  Range completed, latency, inside, inside_age;  // by type, descendants included; the age is a mean
  SeriesLayout layout;
  Range series_count, series_mean;   // by series
  Range share;                       // by whereabouts
  Range waiting_age;                 // by place, as `stay`: the time that those still in it have been there, summed
  std::vector<TransitionId> losers;  // the transitions whose firings can be lost
  Range lost;                        // by loser
  // These run from the utilisations to the losses. All that are no sums are means with a weight in each run: the server
  // time on offer, or the number of tokens.
  Range weighted;
  std::size_t stopped = 0, stop_time = 0;
  std::size_t figures = 0;  // the columns before the trajectory
  Range trajectory;         // grid point by grid point, each with every level
  std::size_t size = 0;
};

// The typed tokens and their links at the end of a run.
struct FinalGraph {
  std::vector<std::pair<TypeId, PlaceId>> tokens;  // one that an action holds is in no place
  std::vector<double> attributes;                  // token by token, each with every column
  std::vector<std::vector<std::array<std::uint64_t, 2>>> links;
  std::vector<std::vector<double>> link_attributes;  // by link: pair by pair, each with every attribute
};

struct RunRecord {
  std::uint64_t run = 0;
  std::uint64_t events = 0;
  std::vector<double> row;                         // NaN where a figure does not exist
  std::vector<std::vector<double>> periods;        // a row of figures for each period, when Settings::periods asks
  std::vector<Sketch> sketches;                    // by bin
  std::vector<std::vector<double>> time_at_count;  // one for each of Settings::distributions
  std::vector<std::string> warnings;
  std::optional<FinalGraph> graph;  // of the first run of a net with links, when it is to be written

  // The weights of Columns::weighted, for the run and for each period. An exact method may leave them out.
  std::vector<double> weights;
  std::vector<std::vector<double>> period_weights;
  // A sampled run with a warm-up gives each place's average over the first quarter of the time after it.
  std::vector<double> early_averages;
};

// Adds `duration` to a place's entry in RunRecord::time_at_count.
void add_time_at_count(std::vector<double>& times, double count, double duration);

// `area` gives the integral over time of the place's count, or of the action's jobs.
void fill_shares(const Columns& columns, const std::function<double(const Whereabouts&)>& area, std::span<double> row);

const std::string& level_name(const Net& net, std::size_t level);

}  // namespace clepsydra
