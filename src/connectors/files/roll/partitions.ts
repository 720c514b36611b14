import { BadRecordError, JobDefinitionError } from '../../../errors.js';
import { cellText } from '../../../formats/csv/cells.js';
import { excerpt } from '../../../formats/payload.js';

/** Flink's name for the partition of a null or empty value. */
export const DEFAULT_PARTITION = '__DEFAULT_PARTITION__';

const MAX_NAME_BYTES = 255;
/** An S3 key has 1,024 bytes, which the sink's own path and the file's name share. */
const MAX_FOLDER_BYTES = 640;
/** What Hive and Flink escape in a partition's name, and what Windows forbids there. */
const UNSAFE = /[^ -~\u0080-\u{10ffff}]|["#%'*/:=?\\{}[\]^<>|]/gu;
const TIME_FIELDS = { yyyy: [0, 4], MM: [5, 7], dd: [8, 10], HH: [11, 13], mm: [14, 16] } as const;
const TIME_FIELD = /yyyy|MM|dd|HH|mm/g;

/** Hive's folders for these fields, such as `country=NO/city=Oslo`. A value cannot leave its own folder's name. */
export function fieldFolders(fields: readonly string[], value: unknown, defaultName: string): string {
  const names = fields.map((field) => {
    const item = (value as Record<string, unknown> | null | undefined)?.[field];
    const text = item === null || item === undefined || item === '' ? defaultName : cellText(item, ';');
    const name = `${escapeName(field)}=${escapeName(text)}`;
    if (Buffer.byteLength(name) <= MAX_NAME_BYTES) return name;
    throw new BadRecordError(`The field ${field} is ${excerpt(text)}, which is too long to name a partition's folder.`);
  });
  const folder = names.join('/');
  if (Buffer.byteLength(folder) <= MAX_FOLDER_BYTES) return folder;
  throw new BadRecordError(`The partition ${excerpt(folder)} is longer than ${MAX_FOLDER_BYTES} bytes.`);
}

/** The fields that a path's Hive folders stand for. */
export function fieldsOfPath(path: string): Map<string, string> {
  const pairs = path
    .split('/')
    .slice(0, -1)
    .map((name) => /^([^=]+)=(.*)$/s.exec(name));
  return new Map(pairs.flatMap((pair) => (pair ? [[unescapeName(pair[1]), unescapeName(pair[2])] as const] : [])));
}

/** A function that gives a time's folders, in UTC, by a pattern such as `dt=yyyy-MM-dd/hour=HH`. */
export function timeFolders(pattern: string): (epochMs: number) => string {
  if (!pattern.match(TIME_FIELD) || pattern.split('/').some((name) => !/^[^._\\][^\\]*$/.test(name))) {
    throw new JobDefinitionError(
      `partitionByTime is '${pattern}'. Give folder names made with yyyy, MM, dd, HH and mm, such as 'yyyy-MM-dd/HH'.`,
    );
  }
  let last = { minute: Number.NaN, folder: '' };
  return (epochMs) => {
    const minute = Math.floor(epochMs / 60_000);
    if (minute === last.minute) return last.folder;
    const iso: string | null = new Date(epochMs).toJSON();
    if (!/^\d{4}-/.test(iso ?? '')) throw new BadRecordError(`The time ${epochMs} lies outside the years 0 to 9999.`);
    const folder = pattern.replace(TIME_FIELD, (field) => iso.slice(...TIME_FIELDS[field as keyof typeof TIME_FIELDS]));
    last = { minute, folder };
    return folder;
  };
}

function escapeName(text: string): string {
  return text
    .toWellFormed()
    .replace(UNSAFE, (char) => `%${char.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`);
}

function unescapeName(name = ''): string {
  return name.replace(/%([0-7][\da-f])/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
}
