// The replay of a report: its controls, its stage, its frames and the player, whose source starts from main.js. The
// section is hidden until the player has started, so a page with no scripts has no dead controls.
#pragma once

#include "clepsydra/model.hpp"
#include "clepsydra/pictures.hpp"
#include "clepsydra/report/pictures/markup.hpp"
#include "clepsydra/results.hpp"

namespace clepsydra::animation {

// It is empty when there is no run to show, as of the long run or of a batch that was interrupted. Throws what a run or
// a drawing throws.
pictures::Markup replay_section(const Model& model, const Results& results, const DrawOptions& options,
                                std::size_t most_bytes);

// The source by which a content security policy allows the player, and no other script.
pictures::Markup player_hash();

}  // namespace clepsydra::animation
