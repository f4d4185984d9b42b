# Draws the README's picture: gnuplot -c draw.gnuplot SAMPLES
set terminal svg size 860,400 font 'sans-serif,13' background 'white' noenhanced
stats ARG1 using 2 nooutput
each = STATS_records / 3
colour(phase) = phase == 0 ? 0x999999 : phase == 1 ? 0x56b4e9 : 0x0072b2
place(row) = row + floor(row / each)
middle(phase) = phase * (each + 1) + (each - 1) / 2.0

set multiplot layout 2,1 margins 0.09,0.98,0.14,0.85 spacing 0.09 \
	title 'redis beside four gzip jobs, on one emulated CPU' font ',16'
set style fill solid
set boxwidth 0.8
set border 3
set grid ytics linecolor '#dddddd' linetype 1
set xrange [-1:3 * each + 2]
set yrange [0:*]
set tics nomirror scale 0
unset key
unset xtics

set label 1 'Requests a second (higher is better)' at graph 0,1.08
set ytics 10000
plot ARG1 using (place($0)):3:(colour($2)) with boxes linecolor rgb variable

set label 1 'Time for the slowest request in 100, in ms (lower is better)'
set ytics 5
set xtics nomirror scale 0 ("Linux's scheduler" middle(0), "scx_priocntl,\nnothing configured" middle(1), \
	"After one command for the batch job:\npriocntl -s -c FX -p 0 -i pgid JOB" middle(2))
plot ARG1 using (place($0)):4:(colour($2)) with boxes linecolor rgb variable
unset multiplot
