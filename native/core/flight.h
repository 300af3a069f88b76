#pragma once

#include <atomic>

#include "core/hashed_args.h"
#include "core/intrusive_list.h"
#include "core/shared_entry.h"
#include "core/thread.h"

namespace fastcache {

class Ticket;

// One computation of a key. Its tickets own it together, and the last to leave takes it along. Its
// cache's mutex guards everything but `awaited_thread`.
struct Flight {
  // Enough for a thread that is only busy to notice that its turn has come.
  static constexpr Millis kTimeToTakeOver{50};

  StoredArgs key;
  // A later flight has a higher one.
  std::uint64_t id = 0;
  Millis started{};

  // Usually one. Another joins after a timeout or to break a cycle, and the first to finish wins.
  IntrusiveList<Ticket> runners;
  // In order of arrival. While there is no runner, only the first one's thread may take over, until
  // `offer_ends`. Otherwise a thread whose runs fail would retake the key before any other had woken.
  IntrusiveList<Ticket> waiters;
  Millis offer_ends{};

  // Waiters take the result from here, so they get it even if the cache cannot keep it.
  SharedEntry result;

  // Whether it is in the FlightList, which owns the three links.
  bool listed = false;
  Flight* next_in_bucket = nullptr;
  Flight* older = this;
  Flight* newer = this;

  // The runner that waiters depend on, or kNoThread once they need not wait. For WaitEdge.
  std::atomic<ThreadId> awaited_thread{kNoThread};
};

}  // namespace fastcache
