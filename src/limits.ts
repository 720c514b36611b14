/** AWS's limits. Every host enforces them, so that a job that runs locally also fits the cloud. */
export const DYNAMODB_ITEM_BYTES = 400 * 1024;
export const KINESIS_RECORD_BYTES = 1024 * 1024;

/** The most bytes that one item holds, leaving room for its keys and attribute names. */
export const MAX_ITEM_BYTES = DYNAMODB_ITEM_BYTES - 4 * 1024;

/** The largest record that a source may give, both as it arrives and once it is decompressed. */
export const MAX_RECORD_BYTES = 16 * 1024 * 1024;

/** The most that one compressed batch of Kafka records may hold, and that one fetch decompresses. */
export const MAX_KAFKA_BATCH_BYTES = 64 * 1024 * 1024;

/** The largest encoded record that may pass between stages. It leaves room in a Kinesis record for the frame. */
export const MAX_EVENT_BYTES = 960 * 1024;

/** The longest key, in UTF-16 code units of its canonical text. */
export const MAX_KEY_LENGTH = 4096;

/** The most that one key may hold, encoded. A key that a commit has taken past this can only shrink. */
export const MAX_KEY_STATE_BYTES = 64 * 1024 * 1024;

/** How deep a record or a stored value may nest. A cycle meets this limit too. */
export const MAX_NESTING = 64;

/** Keys hash into this many groups, which is therefore the highest parallelism. */
export const KEY_GROUPS = 128;

/** How far a file's timestamp may lie ahead of its neighbours and move the watermark. Yearly data leaps no further. */
export const FILE_MAX_LEAP_MS = 366 * 86_400_000;
