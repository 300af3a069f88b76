#pragma once

#include <memory>
#include <unordered_map>
#include <vector>

#include "core/ticket.h"

namespace fastcache {

// The tickets of one session's calls, by number.
//
// A ticket starts on a stack that mirrors JavaScript's. `finally` does not run when that overflows or a vm
// times out, so a ticket that is left behind goes with the next one beneath it. An async call detaches its
// ticket once something else is sure to end it.
class OpenTickets {
 public:
  Ticket& Push() {
    stack_.push_back(spare_ ? std::move(spare_) : std::make_unique<Ticket>());
    stack_.back()->id = ++last_id_;
    return *stack_.back();
  }

  // Null if it has been dropped.
  Ticket* Find(std::uint64_t id) const {
    if (const auto found = detached_.find(id); found != detached_.end()) return found->second.get();
    for (auto ticket = stack_.rbegin(); ticket != stack_.rend() && (*ticket)->id >= id; ++ticket) {
      if ((*ticket)->id == id) return ticket->get();
    }
    return nullptr;
  }

  void Detach(std::uint64_t id) {
    if (detached_.count(id) > 0 || Find(id) == nullptr) return;
    UnwindTo(id + 1);
    std::unique_ptr<Ticket>& place = detached_[id];
    place = std::move(stack_.back());
    stack_.pop_back();
  }

  void Drop(std::uint64_t id) noexcept {
    if (detached_.erase(id) == 0 && Find(id) != nullptr) UnwindTo(id);
  }

  // Drops the stack's tickets from this number on.
  void UnwindTo(std::uint64_t id) noexcept {
    for (; !stack_.empty() && stack_.back()->id >= id; stack_.pop_back()) {
      stack_.back()->Withdraw();
      spare_ = std::move(stack_.back());
    }
  }

 private:
  std::vector<std::unique_ptr<Ticket>> stack_;
  std::unordered_map<std::uint64_t, std::unique_ptr<Ticket>> detached_;
  // Speed: the shared "90% misses" allocate no ticket.
  std::unique_ptr<Ticket> spare_;
  std::uint64_t last_id_ = 0;
};

}  // namespace fastcache
