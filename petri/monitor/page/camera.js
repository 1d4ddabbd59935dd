// Pan and zoom.

const MARGIN = 12;

export class Camera {
  constructor(view, world) {
    Object.assign(this, { view, world, x: 0, y: 0, scale: 1, dragged: false });
    view.onpointerdown = () => (this.dragged = false);
    view.onpointermove = (event) => {
      if (!event.buttons || (!this.dragged && Math.hypot(event.movementX, event.movementY) < 2)) return;
      this.dragged = true;
      this.move(this.x + event.movementX, this.y + event.movementY, this.scale);
    };
    view.addEventListener("wheel", (event) => this.zoom(event), { passive: false });
  }

  zoom(event) {
    event.preventDefault();
    const box = this.view.getBoundingClientRect();
    const [x, y] = [event.clientX - box.left, event.clientY - box.top];
    const factor = Math.min(4, Math.max(0.01, this.scale * Math.exp(-event.deltaY / 400))) / this.scale;
    this.move(x - (x - this.x) * factor, y - (y - this.y) * factor, this.scale * factor);
  }

  move(x, y, scale) {
    Object.assign(this, { x, y, scale });
    this.world.setAttribute("transform", `translate(${x} ${y}) scale(${scale})`);
  }

  centre({ x, y }, scale) {
    this.move(this.view.clientWidth / 2 - x * scale, this.view.clientHeight / 2 - y * scale, scale);
  }

  fit(box) {
    const room = (side, size) => (side - 2 * MARGIN) / (size || 1);
    const scale = Math.min(1.2, room(this.view.clientWidth, box.width), room(this.view.clientHeight, box.height));
    this.centre({ x: box.x + box.width / 2, y: box.y + box.height / 2 }, Math.max(scale, 0.01));
  }

  // Bring a point into view at a readable size, moving only if need be.
  reveal(point) {
    const inside = (at, side) => at > side * 0.12 && at < side * 0.88;
    const seen =
      inside(this.x + point.x * this.scale, this.view.clientWidth) &&
      inside(this.y + point.y * this.scale, this.view.clientHeight);
    if (!seen || this.scale < 0.7) this.centre(point, Math.max(this.scale, 0.85));
  }
}
