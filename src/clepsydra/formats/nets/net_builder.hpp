// A model from nodes and arcs with ids, as graphical tools store a net.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "clepsydra/formats/expression_text.hpp"
#include "clepsydra/formats/name_pool.hpp"
#include "clepsydra/model.hpp"

namespace clepsydra {

// A normal arc is an input or an output, by its direction. The others join a place and a transition either way round.
enum class ArcKind { normal, test, inhibitor, reset };

class NetBuilder {
 public:
  struct Node {
    std::string id, label;
    Position position;
  };

  // A node is called by its label where no other of its kind has that label, and by its id otherwise.
  // The model's places and transitions are in the order given.
  NetBuilder(std::shared_ptr<const Source> source, const std::vector<Node>& places,
             const std::vector<Node>& transitions);

  Model& model() { return model_; }
  void add_alias(const std::string& id, const std::string& target, Position position);
  // Null when no place has this id.
  Place* find_place(const std::string& id);
  // Its position in the model; empty when no transition has this id.
  std::optional<std::size_t> find_transition(const std::string& id) const;
  bool is_place(const std::string& id) const { return nodes_.contains(id) && nodes_.at(id).is_place; }
  // Arcs are held until finish().
  void add_arc(const std::string& from, const std::string& to, ArcKind kind, const Formula& weight);
  // The same for some members of a family of places. The term's name is filled in.
  void add_term(const std::string& from, const std::string& to, ArcKind kind, WeightedName term, Position position);
  // The place and the transition that an arc joins, as positions in the model.
  struct Ends {
    std::size_t place = 0, transition = 0;
  };
  Ends ends_of(const std::string& from, const std::string& to, Position position) const;
  // Gives one member of a family of places its own initial count.
  void add_member(std::size_t family, Place member) { members_[family].push_back(std::move(member)); }

  // A free name for a parameter, a place or a measure.
  std::string claim_name(const std::string& wish) { return value_names_.claim(wish); }
  // A bare number becomes the parameter TRANSITION_role, so that --set reaches it. Returns what to write in its place.
  Formula as_parameter(const Transition& transition, std::string_view role, const Formula& value);
  // Weight and priority, where they are not the default.
  void set_choice(Transition& immediate, const Formula& weight, const Formula& priority);

  const std::vector<WeightedName>& inputs(std::size_t transition) const { return arcs_[transition].inputs; }
  // Those that share an input place with another.
  std::vector<std::size_t> in_conflict() const;
  // Gives a timed transition an immediate start, which takes its inputs. Returns that start.
  Transition& add_start(std::size_t transition);

  void warn(std::string message);
  [[noreturn]] void refuse(Position position, std::string_view message) const;
  Model finish();

 private:
  struct Entry {
    bool is_place = false;
    std::size_t index = 0;
  };
  struct Arcs {
    std::vector<WeightedName> inputs, outputs, tests, inhibitors, resets;
  };

  template <class Part>
  void declare(const std::vector<Node>& nodes, NamePool& names, std::vector<Part>& parts);
  Entry find(const std::string& id, Position position) const;
  void warn_of_ties();
  void put_members_after_their_families();

  Model model_;
  NamePool value_names_ = NamePool::of_values(), transition_names_;
  std::unordered_map<std::string, Entry> nodes_;
  std::vector<Arcs> arcs_;
  std::unordered_map<std::size_t, std::vector<Place>> members_;
};

// NaN unless the whole text is a number.
double number_in_text(std::string_view text);

// Joins a condition to a transition's guard.
void add_to_guard(Transition& transition, const std::string& condition);

}  // namespace clepsydra
