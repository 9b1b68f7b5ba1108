// Colours that readers with any common kind of colour blindness can tell apart.
#pragma once

#include <array>
#include <string>
#include <string_view>

namespace clepsydra::pictures {

// From the palette of Okabe and Ito, without its yellow, which is faint on white.
inline constexpr std::array<std::string_view, 6> series_colours{"#0072b2", "#d55e00", "#009e73",
                                                                "#cc79a7", "#e69f00", "#56b4e9"};

// From cream when idle to dark red when always busy. It only darkens, so it also reads in grey.
std::string load_colour(double utilisation);

// For text on that colour.
std::string_view ink_on_load(double utilisation);

}  // namespace clepsydra::pictures
