// Carries out the routes and the replies.
#pragma once

#include "pump-queue.h"

PUMP_INLINE uint32_t routerExtendedRoute(const uint32_t *words, uint32_t id) {
  const uint32_t *range = words + words[Setup_RangesAt];
  for (uint32_t left = words[Setup_RangeCount]; left > 0; left--, range += Range_Words) {
    uint32_t route = acquire(&range[Range_Route]);
    if (route != 0 && id >= range[Range_First] && id <= range[Range_Last]) return route;
  }
  return acquire(&words[Control_ExtendedRoute]);
}

PUMP_INLINE void routerStore(uint32_t *inputs, uint32_t input, const PumpFrame *frame, uint32_t timeUs) {
  volatile uint32_t *at = inputs + input * Input_Words;
  uint32_t sequence = at[Input_Sequence];
  at[Input_Sequence] = sequence + 1;
  __atomic_thread_fence(__ATOMIC_RELEASE);
  at[Input_Data0] = frame->data0;
  at[Input_Data1] = frame->data1;
  publish(&at[Input_TimeUs], timeUs);
  publish(&at[Input_Sequence], sequence + 2);
}

PUMP_INLINE bool routerWatch(uint32_t *inputs, uint32_t input, const PumpFrame *frame, uint32_t timeUs) {
  if (frame->id & Id_Remote) return false;
  uint32_t *at = inputs + input * Input_Words;
  publish(&at[Input_TimeUs], timeUs);
  return frame->data0 == acquire(&at[Input_Data0]);
}

PUMP_INLINE bool routerMatches(const uint32_t *reply, const PumpFrame *request) {
  return (request->id & Id_Remote) == reply[Reply_Remote] && (reply[Reply_Lengths] >> request->length & 1) &&
         (request->data0 & reply[Reply_Mask0]) == reply[Reply_Match0] &&
         (request->data1 & reply[Reply_Mask1]) == reply[Reply_Match1];
}

PUMP_INLINE const uint32_t *routerReplyAt(const Pump *pump, uint32_t number) {
  return pump->words + pump->words[Setup_RepliesAt] + (number - 1) * Reply_Words;
}

PUMP_FUNCTION bool routerAnswer(Pump *pump, uint32_t number, const PumpFrame *request, uint32_t nowUs) {
  while (number != 0) {
    const uint32_t *reply = routerReplyAt(pump, number);
    uint32_t staged = reply[Reply_Staged];
    bool matches = routerMatches(reply, request);
    if (matches) banksLatch(pump, staged, nowUs);
    if (matches && blockIsSendable(pump, staged, blockStagedState(pump, staged))) {
      DueFrames *due = queuePush(pump, staged, 1);
      if (!due) return false;
      due->reply = reply;
      uint32_t skip = reply[Reply_Skip];
      uint32_t upper = skip == 0 ? request->data0 >> 16 : request->data1 >> (skip == 1 ? 0 : 16);
      due->request0 = (request->data0 & 0xffff) | upper << 16;
      due->request1 = request->data1;
      return true;
    }
    number = reply[Reply_Next];
  }
  return false;
}

PUMP_FUNCTION void routerAnswerHeld(Pump *pump, uint32_t nowUs) {
  routerAnswer(pump, pump->router.heldReply, &pump->router.held, nowUs);
  pump->router.heldReply = 0;
}

PUMP_INLINE void routerClear(Pump *pump) {
  if (pump->router.heldReply != 0) pump->words[Status_LostCancelled]++;
  pump->router.heldReply = 0;
}

// The end of routerRoute. Apart, and with the frame in pieces, it leaves a PDO's path with few registers to save.
PUMP_FUNCTION bool routerPassOn(Pump *pump, uint32_t route, uint32_t own, uint32_t timeUs, uint32_t id,
                                uint32_t length, uint32_t data0, uint32_t data1) {
  PumpFrame frame = {id, length, data0, data1};
  uint32_t info = (route & Info_RouteMask) | own;
  if (route & Route_ToRing) {
    blockDeliver(pump, route & Route_High ? Ring_ReceiveHigh : Ring_Receive, &frame, info, timeUs);
  } else if (route & Route_Watch && !routerWatch(pump->inputs, route >> Route_SlotShift & Route_SlotMask, &frame, timeUs)) {
    blockDeliver(pump, Ring_Receive, &frame, info, timeUs);
  }
  uint32_t reply = route >> Route_ReplyShift;
  if (reply == 0 || own == Info_Own) return false;
  if (!routerReplyAt(pump, reply)[Reply_Held]) return routerAnswer(pump, reply, &frame, timeUs);
  if (pump->router.heldReply != 0) pump->words[Status_LostOverrun]++;
  frameCopy(&pump->router.held, &frame);
  pump->router.heldReply = reply;
  return false;
}

PUMP_INLINE bool routerRoute(Pump *pump, const PumpFrame *frame, uint32_t own, uint32_t timeUs) {
  uint32_t *words = pump->words;
  uint32_t id = frame->id;
  uint32_t route = id & Id_Extended ? routerExtendedRoute(words, id & Id_ExtendedMask)
                                    : acquire(&pump->routes[id & Id_StandardMask]);
  if (route == 0) {
    words[Status_Unrouted]++;
    return false;
  }
  if (!(id & Id_Remote)) {
    if (frame->length < (route & Route_MinLengthMask)) {
      publish(&words[Status_TooShortId], id);
      publishIncrement(&words[Status_LostTooShort]);
      return false;
    }
    if (route & Route_ToImage) routerStore(pump->inputs, route >> Route_SlotShift & Route_SlotMask, frame, timeUs);
  } else if (route & Route_ToImage) {
    words[Status_RemoteToImage]++;
    route &= ~(Route_ToRing | Route_High);
  }
  return route & (Route_ToRing | Route_Watch | ~0u << Route_ReplyShift) &&
         routerPassOn(pump, route, own, timeUs, id, frame->length, frame->data0, frame->data1);
}
