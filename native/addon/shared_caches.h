#pragma once

#include <napi.h>

#include <deque>
#include <map>
#include <optional>

#include "addon/exit_watch.h"
#include "addon/open_tickets.h"
#include "addon/scratch.h"
#include "core/thread_handle.h"

namespace fastcache {

// One session's handles to shared caches, and the tickets of its calls. Exports return a Status unless noted,
// and leave any details in the reply block.
class SharedCaches {
 public:
  // The reply block, of doubles. lib/engine/protocol.ts has the same layout.
  enum Reply : std::size_t {
    kTicket,
    kFlight,
    kSlot,
    kVersion,
    kTimeLeft,
    kCells,
    kHits,
    kMisses,
    kSize,
    kEvictions,
    kExpirations,
    kErrors,
    kBytes,
    kEnd
  };

  // `on_thread_end` may destroy this object.
  SharedCaches(const Napi::Value& reply, const Scratch& scratch, std::function<void()> on_thread_end)
      : reply_(reply, kEnd), scratch_(scratch), on_thread_end_(std::move(on_thread_end)) {}

  // (name, options, maxsize, maxbytes, source) -> the name's options, or undefined if this thread has used
  // the name with another source.
  Napi::Value Declare(const Napi::CallbackInfo& info);

  double IsInOtherInstall(
      const Napi::CallbackInfo& info);                   // (name): kFound if another copy of the addon has it
  double Connect(const Napi::CallbackInfo& info);        // (name, mailbox) -> handle
  double Begin(const Napi::CallbackInfo& info);          // (handle, key, flags, max_age)
  double Await(const Napi::CallbackInfo& info);          // (ticket, time_to_wait)
  double Finish(const Napi::CallbackInfo& info);         // (ticket, value, ttl, store)
  double Abandon(const Napi::CallbackInfo& info);        // (ticket, reason)
  double Detach(const Napi::CallbackInfo& info);         // (ticket)
  double Withdraw(const Napi::CallbackInfo& info);       // (ticket)
  double Unwind(const Napi::CallbackInfo& info);         // (): withdraws all that are not detached
  double TakeWoken(const Napi::CallbackInfo& info);      // (handle) -> ticket, or 0
  double CheckThreads(const Napi::CallbackInfo& info);   // (handle): has runners that are ending withdraw
  double CopyFound(const Napi::CallbackInfo& info);      // (offset): copies out the value last found
  double Has(const Napi::CallbackInfo& info);            // (handle, key)
  double Peek(const Napi::CallbackInfo& info);           // (handle, key)
  double Set(const Napi::CallbackInfo& info);            // (handle, key, value, ttl)
  double Delete(const Napi::CallbackInfo& info);         // (handle, key)
  double Clear(const Napi::CallbackInfo& info);          // (handle)
  double Count(const Napi::CallbackInfo& info);          // (handle)
  double CountUncached(const Napi::CallbackInfo& info);  // (handle, is_hit, is_miss, is_error)
  double MergeHits(const Napi::CallbackInfo& info);      // (handle)
  double WithLock(const Napi::CallbackInfo& info);       // (handle, callback)

  // These give undefined if the cache has no room for the shape, or no shape of that number.
  Napi::Value NumberOfShape(const Napi::CallbackInfo& info);  // (handle, shape) -> number
  Napi::Value ShapeAt(const Napi::CallbackInfo& info);        // (handle, number) -> shape

 private:
  void Put(Reply field, double value) { reply_.data()[field] = value; }

  struct Connection {
    Connection(SharedCache& cache, const Napi::Value& words)
        : mailbox(words, Mailbox::kWords), handle(cache, mailbox.data()) {}
    SharedBuffer<Mailbox::Word> mailbox;
    ThreadHandle handle;
  };

  ThreadHandle& HandleOf(const Napi::Value& id);
  HashedArgs KeyOf(const Napi::Value& offset) const { return scratch_.HashedKeyAt(IndexOf(offset)); }
  ValueView ValueOf(const Napi::Value& offset) const;
  double WriteReply(Answer answer);
  double WriteReply(Answer answer, const Ticket& ticket);

  SharedBuffer<double> reply_;
  const Scratch& scratch_;
  std::function<void()> on_thread_end_;
  std::optional<ExitWatch> exit_watch_;
  std::map<std::u16string, SharedCache*> declared_;
  std::deque<Connection> connections_;
  OpenTickets tickets_;
  SharedEntry found_;
};

}  // namespace fastcache
