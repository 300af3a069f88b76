#include "core/shared_cache.h"

#include "core/thread_handle.h"
#include "core/wait_edge.h"

namespace fastcache {

SharedCache::SharedCache(const Bounds& bounds)
    : table_(bounds, [this](Slot slot, ThreadSet copied_by) {
        copied_by.ForEachLane([&](std::size_t lane) {
          for (ThreadHandle* handle : handles_[lane]) handle->mailbox_.Invalidate(slot);
        });
      }) {}

bool SharedCache::CheckInvariants() {
  const Guard guard(mutex_);
  bool sound = table_.CheckInvariants() && (deferred_.empty() || lock_.owner() != kNoThread);
  flights_.ForEach([&](const Flight& flight) {
    const bool attended = !flight.runners.empty() || !flight.waiters.empty();
    const Flight* const oldest = flights_.Oldest(flight.key.view());
    const bool in_order = oldest != nullptr && (oldest == &flight || flight.older->id < flight.id);
    sound = sound && attended && in_order && flight.listed && !flight.result;
  });
  return sound;
}

std::size_t SharedCache::CountWaiters() {
  const Guard guard(mutex_);
  std::size_t waiters = 0;
  flights_.ForEach([&](const Flight& flight) { flight.waiters.ForEach([&](const Ticket&) { ++waiters; }); });
  return waiters;
}

// Gives a flight its result, and stores that if the flight is still listed. Only then are the key's earlier
// flights displaced, so a refresh that fails discards nothing.
void SharedCache::Publish(Flight& flight, SharedEntry entry, Millis ttl) {
  SharedEntry for_waiters = flight.result || flight.waiters.empty() ? SharedEntry() : entry;
  if (flight.listed) {
    table_.Put(std::move(entry), ttl);
    flights_.RemoveWithOlder(flight);
  }
  if (!for_waiters) return;
  flight.result = std::move(for_waiters);
  flight.awaited_thread = kNoThread;
  WakeWaiters(flight);
}

void SharedCache::PublishDeferred() noexcept {
  while (Ticket* const ticket = deferred_.front()) {
    ticket->handle_->Wake(*ticket);
    try {
      Publish(*ticket->flight_, ticket->deferred_entry_, ticket->deferred_ttl_);
    } catch (const std::bad_alloc&) {
      // The result stays unstored, and its own thread hands it to the waiters.
    }
  }
}

void SharedCache::OfferToFirstWaiter(Flight& flight) noexcept {
  flight.offer_ends = Now() + Flight::kTimeToTakeOver;
  Ticket& first = *flight.waiters.front();
  first.handle_->Wake(first);
}

void SharedCache::WakeWaiters(const Flight& flight) noexcept {
  flight.waiters.ForEach([](Ticket& ticket) { ticket.handle_->Wake(ticket); });
}

std::int64_t SharedCache::LoggedHits() const {
  std::int64_t hits = 0;
  ForEachHandle([&](const ThreadHandle& handle) { hits += handle.mailbox_.logged_hits(); });
  return hits;
}

SharedCache::LockScope::LockScope(SharedCache& cache) : cache_(cache) {
  const ThreadId thread = CurrentThread();
  ReentrantLock& lock = cache_.lock_;
  Guard guard(cache_.mutex_);
  if (!lock.Admits(thread)) {
    const WaitEdge edge(thread, lock.owner());
    cache_.unlocked_.wait_for(guard, kWaitSlice, [&] { return lock.Admits(thread); });
    // A lock that is free after that is taken even out of turn, since the next in line may have given up.
    if (lock.owner() != kNoThread) {
      deadlocked_ = edge.closes_cycle();
      lock.JoinLine(thread);
      return;
    }
  }
  lock.Acquire(thread);
  entered_ = true;
}

SharedCache::LockScope::~LockScope() {
  if (!entered_) return;
  const Guard guard(cache_.mutex_);
  if (!cache_.lock_.Release()) return;
  cache_.PublishDeferred();
  cache_.unlocked_.notify_all();
}

}  // namespace fastcache
