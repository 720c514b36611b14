// What fragments about the Lambda handlers take for granted, ahead of streams.ts.
import type { Job } from 'headwater';

export declare const job: Job;
