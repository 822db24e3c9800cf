// A button that is replaced while it is held down never gets its click.
let isPressed = false;
let postponed: (() => void) | undefined;

/** Runs `draw` now, or once the button that is held down has been released. Only the latest is kept. */
export function betweenPresses(draw: () => void): void {
  postponed = isPressed ? draw : undefined;
  if (!isPressed) draw();
}

function press(): void {
  isPressed = true;
}

function release(): void {
  isPressed = false;
  // The click follows the release.
  setTimeout(() => postponed && betweenPresses(postponed));
}

window.addEventListener('pointerdown', ({ button }) => button === 0 && press());
window.addEventListener('keydown', ({ key }) => key === ' ' && press());
for (const type of ['pointerup', 'pointercancel', 'keyup', 'blur']) window.addEventListener(type, release);
