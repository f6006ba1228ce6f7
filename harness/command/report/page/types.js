// The data that heddle puts into the page. This file is checked, but not embedded.

/**
 * @typedef {object} Frame
 * @property {string} function
 * @property {string} place "queue.c:39", or a module and an offset
 * @property {string} [file]
 * @property {number} [line]
 * @property {boolean} [library] it gives way to the user's own frames
 */

/** @typedef {Frame & {numbers: number[], name: string, action: string, remark: string, source?: string}} Row */
/** @typedef {Frame & {thread: number, text: string}} Remark */
/**
 * @typedef {Frame & {call: string, notifies: boolean, blocked: boolean, timed: boolean, timed_out: boolean,
 *                    found_waiter: boolean}} Site
 */

/**
 * @typedef {object} Finding
 * @property {string} kind
 * @property {string} headline
 * @property {string} places
 * @property {Row[]} [threads]
 * @property {string[]} [cause]
 * @property {string} [needs]
 * @property {Remark[]} [choices]
 * @property {Remark[]} [notes]
 * @property {string} [output]
 * @property {string} [command]
 */

// In these, `text` and `stack` are indices into the timeline's `texts` and `stacks`.
/** @typedef {[thread: number, text: number, stack: number, nanoseconds: number, number?: number]} Step */
/** @typedef {[thread: number, text: number, from: number, to: number]} Span `to` is -1 if it never ends */
/** @typedef {[thread: number, text: number, step: number, kind: "choice"|"wake"|"unheard"|"note"|"gap"]} Mark */
/** @typedef {[thread: number, woken: number, step: number]} Wake */

/**
 * @typedef {object} Timeline
 * @property {number} skipped steps that are left out
 * @property {number[]} [earlier] steps before the ending that stand for a row of the explanation
 * @property {number} dropped events that the run did not record
 * @property {number} ending from this step on, each tells where a thread was at the end
 * @property {[thread: number, name: string][]} threads
 * @property {Step[]} steps
 * @property {Span[]} blocks
 * @property {Span[]} holds
 * @property {Wake[]} wakes
 * @property {Mark[]} marks
 * @property {string[]} texts
 * @property {Frame[][]} stacks
 * @property {Record<string, Record<number, string>>} sources by file and line
 */

/**
 * @typedef {object} PageData
 * @property {string} result
 * @property {string} program
 * @property {string} summary
 * @property {{sites: Site[]}|null} coverage
 * @property {{finding: Finding, timeline: Timeline|null}[]} explanations
 */
