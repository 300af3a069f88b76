#pragma once

#include <cstdint>

namespace fastcache {

// An entry's number, fixed for as long as the entry lives. Values are kept outside the table, by slot.
using Slot = std::uint32_t;

// Never an entry: it is the list's sentinel, and the answer "not found".
constexpr Slot kNoSlot = 0;

}  // namespace fastcache
