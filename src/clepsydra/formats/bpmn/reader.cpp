#include "clepsydra/formats/bpmn/reader.hpp"

#include <algorithm>

#include "clepsydra/formats/bpmn/translation.hpp"
#include "clepsydra/formats/nets/net_choice.hpp"

namespace clepsydra {
namespace bpmn {
namespace {

pugi::xml_node element_named(const XmlFile& file, std::string_view name) {
  return file.root().find_node([&](pugi::xml_node node) { return local_name(node) == name; });
}

// The first element, such as a pool, that refers to the process by this attribute.
pugi::xml_node referrer(const XmlFile& file, pugi::xml_node process, const char* attribute) {
  const std::string_view id = id_in(process, "id");
  return file.root().find_node([&](pugi::xml_node node) { return !id.empty() && id_in(node, attribute) == id; });
}

std::string name_of_process(const XmlFile& file, pugi::xml_node process) {
  std::string name = label_of(referrer(file, process, "processRef"));
  if (name.empty()) name = label_of(process);
  return name.empty() ? std::string(id_in(process, "id")) : name;
}

std::ptrdiff_t flows_in(pugi::xml_node process) {
  return std::count_if(process.begin(), process.end(),
                       [](pugi::xml_node child) { return local_name(child) == "sequenceFlow"; });
}

}  // namespace
}  // namespace bpmn

Model read_bpmn(const XmlFile& file, std::string_view net) {
  using namespace bpmn;
  // A process that another calls is part of that one, unless it is asked for.
  std::vector<pugi::xml_node> processes;
  for (const pugi::xml_node each : file.root().children()) {
    if (local_name(each) == "process" && holds_nodes(each)) processes.push_back(each);
  }
  const auto is_called = [&](pugi::xml_node process) { return !referrer(file, process, "calledElement").empty(); };
  if (net.empty() && !std::ranges::all_of(processes, is_called)) std::erase_if(processes, is_called);
  if (processes.empty()) {
    const pugi::xml_node other = child_named(file.root(), "choreography");
    file.refuse(other ? other : file.root(),
                other ? "a choreography cannot be run. Draw the process of one of its participants."
                      : "this BPMN diagram has no process with tasks in it. Draw one, or open the pool that holds it.");
  }
  std::vector<std::string> names;
  names.reserve(processes.size());
  for (const pugi::xml_node process : processes) names.push_back(name_of_process(file, process));
  std::size_t chosen = std::ranges::max_element(processes, {}, flows_in) - processes.begin();
  if (!net.empty()) {
    const auto by_id = std::ranges::find(processes, net, [](pugi::xml_node each) { return id_in(each, "id"); });
    chosen = by_id != processes.end() ? by_id - processes.begin() : net_named(file, names, net);
  }

  NetWriter writer(file);
  const std::size_t start = translate(file, processes[chosen], writer);
  if (element_named(file, "messageFlow"))
    writer.warn("Message flows are not followed. The wait for a message is a delay of its own.");
  if (element_named(file, "processSimulationInfo") || element_named(file, "BPSimData"))
    writer.warn("The simulation settings in the file, of BIMP or BPSim, are not read.");
  Model model = writer.finish(start);
  model.name = names[chosen];
  if (net.empty()) warn_of_other_nets(model, names, chosen);
  return model;
}

}  // namespace clepsydra
