#include "core/shared_cache.h"

#include <algorithm>

namespace fastcache {

SharedCache::SharedCache(const Bounds& bounds)
    : table_(bounds, [this](Slot slot) {
        for (Mailbox* mailbox : mailboxes_) mailbox->Invalidate(slot);
      }) {}

bool SharedCache::CheckInvariants() {
  const Guard guard(mutex_);
  for (const auto& [key, flight] : flights_) {
    const bool attended = !flight->runners.empty() || flight->waiters > 0;
    if (!attended || !flight->listed || flight->result || table_.Find(key) != kNoSlot) return false;
  }
  return table_.CheckInvariants() && (!mailboxes_.empty() || flights_.empty());
}

std::size_t SharedCache::CountWaiters() {
  const Guard guard(mutex_);
  std::size_t waiters = 0;
  for (const auto& [key, flight] : flights_) waiters += flight->waiters;
  return waiters;
}

std::shared_ptr<Flight> SharedCache::FindOrListFlight(const HashedArgs& key) {
  if (const auto found = flights_.find(key); found != flights_.end()) return found->second;
  auto flight = std::make_shared<Flight>(key, ++last_flight_id_);
  // Only hostile code, by rewriting the key since the search above, can make this a duplicate.
  flight->listed = flights_.emplace(flight->key.view(), flight).second;
  return flight;
}

void SharedCache::Unlist(Flight& flight) {
  if (std::exchange(flight.listed, false)) flights_.erase(flights_.find(flight.key.view()));
}

void SharedCache::UnlistKey(const HashedArgs& key) {
  if (const auto found = flights_.find(key); found != flights_.end()) Unlist(*found->second);
}

void SharedCache::WakeWaiters() {
  changed_.notify_all();
  for (Mailbox* mailbox : mailboxes_) mailbox->Signal();
}

std::int64_t SharedCache::LoggedHits() const {
  std::int64_t hits = 0;
  for (const Mailbox* mailbox : mailboxes_) hits += mailbox->logged_hits();
  return hits;
}

SharedCache::Ticket::~Ticket() {
  if (!flight_) return;
  const Guard guard(cache_->mutex_);
  Leave();
}

void SharedCache::Ticket::Join(SharedCache& cache, ThreadId thread, std::shared_ptr<Flight> flight) {
  cache_ = &cache;
  thread_ = thread;
  flight_ = std::move(flight);
  running_ = false;
  waiting_since_ = Now();
  ++flight_->waiters;
}

void SharedCache::Ticket::StartRunning() {
  flight_->runners.push_back(thread_);
  flight_->awaited_thread = thread_;
  --flight_->waiters;
  running_ = true;
  ++cache_->misses_;
}

void SharedCache::Ticket::Leave() noexcept {
  const std::shared_ptr<Flight> flight = std::move(flight_);
  std::vector<ThreadId>& runners = flight->runners;
  if (running_) {
    runners.erase(std::find(runners.begin(), runners.end(), thread_));
    flight->awaited_thread = runners.empty() || flight->result ? kNoThread : runners.back();
    if (flight->waiters > 0) cache_->WakeWaiters();
  } else {
    --flight->waiters;
  }
  if (runners.empty() && flight->waiters == 0) cache_->Unlist(*flight);
}

SharedCache::Section::Section(SharedCache& cache) : cache_(cache) {
  const ThreadId thread = CurrentThread();
  const auto enter = [&] { return cache_.lock_.TryAcquire(thread); };
  Guard guard(cache_.mutex_);
  entered_ = cache_.changed_.wait_for(guard, kWaitSlice, enter);
  if (!entered_) cache_.lock_.QueueHeir(thread);
}

SharedCache::Section::~Section() {
  if (!entered_) return;
  const Guard guard(cache_.mutex_);
  if (cache_.lock_.Release()) cache_.WakeWaiters();
}

}  // namespace fastcache
