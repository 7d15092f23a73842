// A part with slanted and curved edges.
$fn = 48;
difference() {
    intersection() {
        cube(30, center = true);
        sphere(20);
    }
    for (turn = [[0, 0, 0], [90, 0, 0], [0, 90, 0]]) rotate(turn) cylinder(h = 40, r = 8, center = true);
}
