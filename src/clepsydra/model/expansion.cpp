#include "clepsydra/model/expansion.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/limits.hpp"
#include "clepsydra/memory/large_models.hpp"
#include "clepsydra/model/combinations.hpp"
#include "clepsydra/model/member_name.hpp"

namespace clepsydra {
namespace {

using FamilyKind = Net::Family::Kind;

// What an entry named after a member may change. Null where the entry gives more than that.
const Formula* own_value_of(const Place& place) {
  const bool gives_more = place.capacity || place.type || place.order || place.order_by || place.file || place.rows;
  return gives_more || place.continuous || !place.tokens ? nullptr : &place.tokens;
}
const Formula* own_value_of(const Definition& resource) { return resource.order ? nullptr : &resource.value; }
const Formula* own_value_of(const auto& /*part*/) { return nullptr; }

class Expander {
 public:
  explicit Expander(Names& names) : names_(names), net_(names.net()) {}

  template <class Part>
  std::vector<Member> members_of(const WrittenList<Part>& parts, FamilyKind kind, std::string_view kind_name) {
    std::unordered_map<std::string_view, std::size_t> families;
    for (std::size_t index = 0; index < parts.size(); ++index) {
      const Part* part = parts.lasting(index);
      if (part != nullptr && part->each) families.emplace(part->name.text, 0);
    }
    std::vector<Member> members;
    std::vector<const Part*> changes;
    reserve_large(members, parts.size());
    for (std::uint32_t index = 0; index < parts.size(); ++index) {
      if (parts.lasting(index) == nullptr) {
        members.push_back({parts.name(index).text, index});
        continue;
      }
      const Part& part = *parts.lasting(index);
      const Owner owner{kind_name, part.name.text};
      const std::optional<MemberName> member = families.empty() ? std::nullopt : as_member_name(part.name.text);
      if (part.each) {
        families[part.name.text] = net_.families.size();
        add_family({{part.name.text, part.name.position, index}, kind}, owner, part.each, part.where, members);
      } else if (part.where) {
        names_.refuse(owner, part.where, "`where` needs `each`. For a condition in the run, use `guard`.");
      } else if (member && families.contains(member->family)) {
        changes.push_back(&part);
      } else {
        members.push_back({part.name.text, index});
      }
    }
    if (!changes.empty()) apply_changes(changes, kind_name, members);
    return members;
  }

 private:
  void add_family(Net::Family family, const Owner& owner, const Text& each, const Formula& where,
                  std::vector<Member>& members) {
    const Combinations found = combinations_of(names_, owner, each, where, limits::members - expanded_);
    family.first = static_cast<std::uint32_t>(members.size());
    family.size = static_cast<std::uint32_t>(found.values.size() / found.variables.size());
    for (const IndexValue& variable : found.variables) family.sets.push_back(variable.set);
    expanded_ += family.size;

    reserve_large(members, members.size() + family.size);
    std::vector<std::string> texts(found.variables.size());
    for (auto value = found.values.begin(); value != found.values.end();) {
      std::vector<IndexValue> indices = found.variables;
      for (std::size_t i = 0; i < indices.size(); ++i, ++value) {
        indices[i].value = *value;
        texts[i] = index_text(net_, indices[i].set, *value);
      }
      members.push_back({member_name<std::string>(family.name, texts), family.written, std::move(indices)});
    }
    net_.families.push_back(std::move(family));
  }

  template <class Part>
  void apply_changes(const std::vector<const Part*>& changes, std::string_view kind_name,
                     std::vector<Member>& members) {
    std::unordered_map<std::string_view, Member*> by_name;
    for (Member& member : members) by_name.emplace(member.name, &member);
    for (const Part* change : changes) {
      const Owner owner{kind_name, change->name.text};
      const MemberName name = as_member_name(change->name.text).value_or(MemberName());
      const auto found = by_name.find(member_name<std::string_view>(name.family, split_indices(name.indices)));
      if (found == by_name.end())
        names_.refuse(owner, change->name, fmt::format("the family \"{}\" has no such member.", name.family));
      found->second->own_value = own_value_of(*change);
      if (found->second->own_value != nullptr) continue;
      names_.refuse(owner, change->name,
                    fmt::format("it is a member of the family \"{}\". Only the count of a place and the amount of a "
                                "resource can be given apart.",
                                name.family));
    }
  }

  Names& names_;
  Net& net_;
  std::size_t expanded_ = 0;
};

}  // namespace

Expansion expand(const WrittenModel& written, Names& names) {
  const Model& model = written.model;
  Expander expander(names);
  Expansion expansion;
  expansion.places = expander.members_of(written.places, FamilyKind::place, "place");
  expansion.resources = expander.members_of(WrittenList(model.resources), FamilyKind::resource, "resource");
  expansion.transitions = expander.members_of(written.transitions, FamilyKind::transition, "transition");
  expansion.measures = expander.members_of(WrittenList(model.measures), FamilyKind::measure, "measure");
  expansion.tallies = expander.members_of(WrittenList(model.tallies), FamilyKind::tally, "tally");
  return expansion;
}

}  // namespace clepsydra
