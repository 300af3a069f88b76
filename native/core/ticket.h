#pragma once

#include "core/flight.h"

namespace fastcache {

class ThreadHandle;

// A call's part in a flight, as its runner or as a waiter. Destroying it withdraws the call. It can serve
// another call once it has left.
class Ticket {
 public:
  Ticket() = default;
  Ticket(const Ticket&) = delete;
  Ticket& operator=(const Ticket&) = delete;
  ~Ticket() { Withdraw(); }

  void Withdraw() noexcept;

  // Only the ticket's own thread changes these.
  ThreadHandle& handle() const { return *handle_; }
  bool running() const { return flight_ != nullptr && running_; }
  bool waiting() const { return flight_ != nullptr && !running_; }
  std::uint64_t flight_id() const { return flight_ != nullptr ? flight_->id : 0; }

  // For the owner to tell its tickets apart.
  std::uint64_t id = 0;

 private:
  friend class ThreadHandle;
  friend class SharedCache;

  ThreadHandle* handle_ = nullptr;
  Flight* flight_ = nullptr;
  bool running_ = false;
  bool blocking_ = false;
  // A waiter counts as a hit at once. This is how many clears there had been by then.
  std::uint64_t counted_after_ = 0;

  // In its flight's runners or waiters.
  IntrusiveList<Ticket>::Hook in_flight_{this};
  // Among its cache's deferred tickets, or those that its handle has to wake.
  IntrusiveList<Ticket>::Hook in_queue_{this};
  SharedEntry deferred_entry_;
  Millis deferred_ttl_{};
};

}  // namespace fastcache
