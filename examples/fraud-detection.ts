import { job, valueState } from 'headwater';

interface Payment {
  account: string;
  time: number;
  amount: number;
}

const PROBE_AMOUNT = 1;
const LARGE_AMOUNT = 500;
const WATCH_MS = 60_000;

const watchedUntil = valueState<number>('watched-until');

/** A thief tries a card with a tiny payment. This alerts when the next one, within a minute, is large. */
export default job('fraud-detection', (env) => {
  env
    .source<Payment>('payments')
    .eventTime('time')
    .keyBy('account')
    .process<Payment>({
      processElement(payment, { state, timerService }, out) {
        const until = state(watchedUntil).value();
        if (until !== undefined) {
          // The timer fires only after a later record has moved the watermark, and this may be that record.
          if (payment.amount >= LARGE_AMOUNT && payment.time <= until) out.collect(payment);
          timerService.deleteEventTimeTimer(until);
          state(watchedUntil).clear();
        }
        if (payment.amount <= PROBE_AMOUNT) {
          state(watchedUntil).update(payment.time + WATCH_MS);
          timerService.registerEventTimeTimer(payment.time + WATCH_MS);
        }
      },
      onTimer: (_time, { state }) => state(watchedUntil).clear(),
    })
    .sink('alerts');
});
