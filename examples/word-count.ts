import { job } from 'headwater';

/**
 * Counts the words of a text. A batch emits each word's total; a stream would emit every step on the way to it.
 *
 * headwater run examples/word-count.ts --input lines=book.txt
 */
export default job(
  'word-count',
  (env) => {
    env
      .source<string>('lines')
      .flatMap((line) => line.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [])
      .map((word) => ({ word, count: 1 }))
      .groupBy('word')
      .sum('count')
      .sink('counts');
  },
  { mode: 'batch' },
);
