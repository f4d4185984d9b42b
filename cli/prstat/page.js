// SPDX-License-Identifier: GPL-2.0-only
// Draws the trace in page.html. Names are users' text, so they reach the page only as text nodes.
'use strict';

const COLOURS = { RT: '#d55e00', SYS: '#777777', FX: '#e69f00', IA: '#cc79a7', TS: '#0072b2', FSS: '#009e73' };
const THROTTLED = '#c9b3e6', INHERITS = '#000000', WAKE_UP = '#7b2fbe', PREEMPTION = '#d00000';
const BOUNDS_US = [ 10, 30, 100, 300, 1e3, 3e3, 1e4, 3e4, 1e5, 3e5, 1e6, Infinity ];
const ROW = 34, AXIS = 22, LABELS = 130, MARK = 5, MAX_THREADS = 30, MAX_THROTTLED_ROWS = 20;

const byId = id => document.getElementById(id);
const trace = JSON.parse(byId('trace').textContent), about = trace.otherData;
const slices = trace.traceEvents.filter(event => event.ph === 'X');
const canvas = byId('timeline'), pen = canvas.getContext('2d');
const whole = { from: 0, length: Math.max(about.length_us, 1) };
let view = whole;

function add(parent, tag, text = '') {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  return element;
}

function addRow(table, tag, cells) {
  const row = add(table, 'tr');
  cells.forEach(cell => add(row, tag, cell));
  return row;
}

function time(us) {
  const [unit, size] = us >= 1e6 ? [ 's', 1e6 ] : us >= 1e3 ? [ 'ms', 1e3 ] : [ 'µs', 1 ];
  return `${Number((us / size).toPrecision(3))} ${unit}`;
}

function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items)
    (groups.get(keyOf(item)) ?? groups.set(keyOf(item), []).get(keyOf(item))).push(item);
  return groups;
}

// A row for each CPU, and then for each thread that was throttled.
function makeRows() {
  const onTrack = groupBy(trace.traceEvents.filter(event => 'Xi'.includes(event.ph)), event => event.tid);
  const cpus = trace.traceEvents.filter(event => event.name === 'thread_name' && event.ph === 'M');
  const pauses = trace.traceEvents.flatMap((event, at, all) => event.ph === 'b' ? [ { ph: 'X', ts: event.ts, dur: all[at + 1].ts - event.ts, heldBack: event.args } ] : []);
  const held = groupBy(pauses, pause => pause.heldBack.tid);
  return [
    ...cpus.sort((a, b) => a.tid - b.tid).map(cpu => ({ label: cpu.args.name, events: onTrack.get(cpu.tid) })),
    ...[...held.values()].slice(0, MAX_THROTTLED_ROWS).map(own => ({ label: own[0].heldBack.thread, events: own })),
  ];
}

const rows = makeRows();
const pixelsPerUs = () => (canvas.clientWidth - LABELS) / view.length;
const timeAt = x => view.from + (x - LABELS) / pixelsPerUs();

function drawEvent(event, top) {
  const x = Math.max(LABELS, LABELS + (event.ts - view.from) * pixelsPerUs());
  const width = Math.min(canvas.clientWidth, LABELS + (event.ts + (event.dur ?? 0) - view.from) * pixelsPerUs()) - x;
  if (width < 0)
    return;
  if (event.ph === 'i') {
    pen.fillStyle = event.name === 'wake-up' ? WAKE_UP : PREEMPTION;
    pen.fillRect(x, event.name === 'wake-up' ? top : top + ROW - MARK - 2, 1, MARK);
    return;
  }
  pen.fillStyle = event.heldBack ? THROTTLED : COLOURS[event.args.class];
  pen.fillRect(x, top + MARK, Math.max(width - (width > 3), 0.3), ROW - 2 * MARK - 2);
  pen.fillStyle = INHERITS;
  if (event.args?.inherits)
    pen.fillRect(x, top + MARK, Math.max(width, 0.3), 4);
  pen.fillStyle = '#fff';
  if (event.args && width > 20 && width > pen.measureText(event.args.thread).width + 6)
    pen.fillText(event.args.thread, x + 3, top + ROW / 2);
}

function drawAxis() {
  const least = 90 / pixelsPerUs(), power = 10 ** Math.floor(Math.log10(least));
  const step = [ 1, 2, 5, 10 ].find(factor => factor * power >= least) * power;
  for (let at = Math.ceil(view.from / step) * step; at <= view.from + view.length; at += step) {
    const x = LABELS + (at - view.from) * pixelsPerUs();
    pen.fillStyle = '#ddd';
    pen.fillRect(x, 0, 1, canvas.clientHeight);
    pen.fillStyle = '#555';
    pen.fillText(`${Number((at / 1e3).toFixed(4))} ms`, x + 4, AXIS / 2);
  }
}

function draw() {
  canvas.style.height = `${AXIS + rows.length * ROW}px`;
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = '12px system-ui, sans-serif';
  pen.textBaseline = 'middle';
  drawAxis();
  rows.forEach((row, index) => {
    pen.fillStyle = '#1b1b1b';
    pen.fillText(row.label, 0, AXIS + (index + 0.5) * ROW, LABELS - 6);
    row.events.forEach(event => drawEvent(event, AXIS + index * ROW));
  });
}

function show(from, length) {
  view = { from: Math.max(0, Math.min(from, whole.length - length)), length };
  draw();
}

function zoom(factor, around) {
  const length = Math.max(1, Math.min(view.length * factor, whole.length));
  show(around - (around - view.from) * length / view.length, length);
}

function describe({ args, heldBack, dur }) {
  if (heldBack)
    return `${heldBack.thread} (thread ${heldBack.tid}) was throttled for ${time(dur)}.`;
  return `${args.thread} (thread ${args.tid} of pid ${args.pid}): class ${args.class}, global priority ${args.global_priority}` +
         `${args.inherits ? `, inherited from a waiter in ${args.inherits}` : ''}, project ${args.project}, cgroup ${args.cgroup}\n` +
         `${args.after ? `It had waited ${time(args.waited_us)} after ${args.after}. ` : ''}` +
         `It ran for ${time(dur)}${args.run_by ? ` by ${args.run_by}` : ''}, until ${args.ended}.`;
}

function followPointer(event) {
  if (event.buttons)
    return show(view.from - event.movementX / pixelsPerUs(), view.length);
  const at = timeAt(event.offsetX), row = rows[Math.floor((event.offsetY - AXIS) / ROW)];
  const slice = row?.events.find(each => each.ph === 'X' && each.ts <= at && at <= each.ts + each.dur);
  if (slice)
    byId('details').textContent = describe(slice);
}

function followKey(event) {
  const step = { ArrowLeft: -0.2, ArrowRight: 0.2 }[event.key], factor = { ArrowUp: 0.5, ArrowDown: 2 }[event.key];
  if (step)
    show(view.from + step * view.length, view.length);
  if (factor)
    zoom(factor, view.from + view.length / 2);
  if (step || factor)
    event.preventDefault();
}

function addHistogram(title, colour, waits) {
  const table = add(byId('delays'), 'table'), counts = BOUNDS_US.map(() => 0);
  const percentile = part => time(waits[Math.ceil(part * waits.length) - 1]);
  waits.sort((a, b) => a - b).forEach(us => counts[BOUNDS_US.findIndex(bound => us < bound)]++);
  add(table, 'caption', `${title}\nmedian ${percentile(0.5)}, p99 ${percentile(0.99)}, worst ${percentile(1)}`);
  counts.forEach((count, index) => {
    if (index < counts.findIndex(Boolean) || index > counts.findLastIndex(Boolean))
      return;
    const label = index < counts.length - 1 ? `under ${time(BOUNDS_US[index])}` : 'longer';
    const bar = add(addRow(table, 'td', [ label, count ]), 'td');
    bar.className = 'bar';
    Object.assign(add(bar, 'div').style, { width: `${100 * count / Math.max(...counts)}%`, background: colour });
  });
}

function showDelays() {
  for (const [name, colour] of Object.entries(COLOURS)) {
    for (const cause of [ 'wake-up', 'preemption', 'throttling' ]) {
      const waited = slices.filter(slice => slice.args.class === name && slice.args.after === cause);
      if (waited.length)
        addHistogram(`${name}, after ${cause}`, colour, waited.map(slice => slice.args.waited_us));
    }
  }
}

function showThreads() {
  const threads = [...groupBy(slices, slice => slice.args.tid).values()].map(own => ({
    last: own.at(-1).args,
    runs: own.length,
    used: own.reduce((sum, slice) => sum + slice.dur, 0),
    longest: own.reduce((most, slice) => Math.max(most, slice.args.waited_us ?? 0), 0),
  }));
  addRow(byId('threads'), 'th', [ 'Thread', 'Class', 'Cgroup', 'Id', 'CPU time', 'Slices', 'Longest wait' ]);
  for (const { last, runs, used, longest } of threads.sort((a, b) => b.used - a.used).slice(0, MAX_THREADS))
    addRow(byId('threads'), 'td', [ last.thread, last.class, last.cgroup, last.tid, time(used), runs, time(longest) ]);
}

function showHeader() {
  const marks = { throttled: THROTTLED, 'inherited priority': INHERITS, 'wake-up, above': WAKE_UP, 'preemption, below': PREEMPTION };
  byId('summary').textContent = `${about.events} events in ${time(about.length_us)}, recorded by prstat.`;
  if (about.dropped_events)
    add(byId('warnings'), 'p', `${about.dropped_events} later events were dropped, so the recording ends early.`);
  if (about.threads === 'own')
    add(byId('warnings'), 'p', 'It shows only the threads of the user who recorded it. Others may have run in the gaps.');
  for (const [name, colour] of Object.entries({ ...COLOURS, ...marks })) {
    const entry = add(byId('legend'), 'span');
    add(entry, 'i').style.background = colour;
    entry.append(name);
    byId('legend').append(' ');
  }
}

showHeader();
showDelays();
showThreads();
draw();
addEventListener('resize', draw);
canvas.addEventListener('pointermove', followPointer);
canvas.addEventListener('keydown', followKey);
canvas.addEventListener('dblclick', () => show(0, whole.length));
canvas.addEventListener('wheel', event => {
  event.preventDefault();
  zoom(event.deltaY > 0 ? 1.3 : 1 / 1.3, timeAt(event.offsetX));
}, { passive: false });
