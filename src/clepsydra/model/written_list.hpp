// The places or the transitions of a model, as compile() reads them.
//
// A Place or a Transition has room for every key, and most give two or three. So a large model takes more memory than
// all else in a run. Where the model is not needed afterwards, the list takes its parts over and keeps only their keys.
#pragma once

#include <memory>
#include <span>
#include <variant>

#include "clepsydra/memory/large_models.hpp"
#include "clepsydra/model/member_name.hpp"
#include "clepsydra/model/model_keys.hpp"

namespace clepsydra {

template <class Part>
class WrittenList {
 public:
  // The parts must outlive it.
  explicit WrittenList(const std::vector<Part>& parts) : borrowed_(parts) {}

  // Leaves `parts` empty.
  static WrittenList taking(std::vector<Part>& parts) {
    std::vector<Part> taken = std::move(parts);
    WrittenList list;
    reserve_large(list.entries_, taken.size());
    for (Part& part : taken) list.add(std::move(part));
    return list;
  }

  std::size_t size() const { return borrowed_.size() + entries_.size(); }
  const Text& name(std::size_t index) const { return entries_.empty() ? borrowed_[index].name : entries_[index].name; }

  // A part that expansion must look into, since it is a family or names a member of one. It lasts as long as the list.
  // For any other this may be null.
  const Part* lasting(std::size_t index) const {
    return entries_.empty() ? &borrowed_[index] : entries_[index].whole.get();
  }

  std::shared_ptr<const Part> operator[](std::size_t index) const {
    if (const Part* whole = lasting(index)) return {std::shared_ptr<const Part>(), whole};
    const Entry& entry = entries_[index];
    auto part = std::make_shared<Part>();
    part->name = entry.name;
    auto next = entry.keys.begin();
    for_each_member(*part, [&]<class Member>(std::uint8_t ordinal, Member& member) {
      if (next == entry.keys.end() || next->ordinal != ordinal) return;
      member = std::get<Member>(next->value);
      ++next;
    });
    return part;
  }

 private:
  struct Key {
    std::variant<Text, Formula, bool, std::vector<Definition>> value;
    std::uint8_t ordinal = 0;  // in the order of keys_of()
  };
  struct Entry {
    Text name;
    std::vector<Key> keys;
    std::unique_ptr<const Part> whole;
  };

  WrittenList() = default;

  static void for_each_member(Part& part, auto visit) {
    std::uint8_t ordinal = 0;
    keys_of(part, [&](std::string_view /*key*/, auto& member) { visit(ordinal++, member); });
  }

  static bool is_given(const std::vector<Definition>& definitions) { return !definitions.empty(); }
  static bool is_given(const auto& member) { return static_cast<bool>(member); }

  void add(Part part) {
    Entry& entry = entries_.emplace_back(Entry{.name = part.name});
    if (part.each || part.where || as_member_name(part.name.text)) {
      entry.whole = std::make_unique<const Part>(std::move(part));
      return;
    }
    std::size_t given = 0;
    for_each_member(part, [&](std::uint8_t /*ordinal*/, const auto& member) { given += is_given(member) ? 1 : 0; });
    entry.keys.reserve(given);
    for_each_member(part, [&]<class Member>(std::uint8_t ordinal, Member& member) {
      if (is_given(member))
        entry.keys.push_back({decltype(Key::value)(std::in_place_type<Member>, std::move(member)), ordinal});
    });
  }

  std::span<const Part> borrowed_;
  std::vector<Entry> entries_;
};

// What compile() reads. Of `model` it reads neither the places nor the transitions.
struct WrittenModel {
  explicit WrittenModel(const Model& whole) : model(whole), places(whole.places), transitions(whole.transitions) {}
  WrittenModel(const Model& rest, WrittenList<Place> own_places, WrittenList<Transition> own_transitions)
      : model(rest), places(std::move(own_places)), transitions(std::move(own_transitions)) {}

  const Model& model;
  WrittenList<Place> places;
  WrittenList<Transition> transitions;
};

}  // namespace clepsydra
