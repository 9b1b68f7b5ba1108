#include "clepsydra/study/rare/split_net.hpp"

#include "clepsydra/engines/stochastic.hpp"

namespace clepsydra::rare {
namespace {

Net watching_for(Net net, const Expr& condition, const Expr& importance) {
  // Nothing is reported, so only the totals of families are still of use.
  const std::vector<Net::Measure> measures = std::exchange(net.measures, {});
  for (Net::Family& family : net.families) {
    if (family.kind != Net::Family::Kind::place) continue;
    net.measures.push_back(measures[family.total]);
    family.total = static_cast<std::uint32_t>(net.measures.size() - 1);
  }
  std::erase_if(net.families, [](const Net::Family& family) { return family.kind == Net::Family::Kind::measure; });

  if (net.stop) net.measures.push_back({{"--rare"}, make(Op::not_equal, {condition, 0.0})});
  net.measures.push_back({{"--importance"}, importance});
  net.stop = net.stop ? make(Op::logical_or, {condition, net.stop}) : condition;
  require_event_support(net);
  return net;
}

}  // namespace

SplitNet::SplitNet(const Net& original, Settings given, const Expr& condition, const Expr& importance)
    : net(watching_for(original, condition, importance)),
      settings(std::move(given)),
      columns(net, 0),
      plan(net, settings),
      programs(plan, {}),
      importance_gauge{static_cast<std::uint32_t>(net.measures.size() - 1)} {
  if (original.stop) condition_gauge = events::GaugeId{importance_gauge - 1};
  // No average is wanted, so nothing need be integrated.
  plan.smooth_gauges.clear();
}

}  // namespace clepsydra::rare
