<?xml version='1.0' encoding='utf-8'?>
<testsuites name="mixreg-verify">
  <testsuite name="mixreg-verify" time="530.3" tests="30" failures="0" errors="0" skipped="0">
    <testcase classname="claims" name="lemma-1-as-printed">
      <system-out>fail, expected fail: rate of violations at n=200 is 0.14 [0.0925, 0.199]; required ≤ 9.77e-24, so it misses by 0.14</system-out>
    </testcase>
    <testcase classname="claims" name="lemma-1-amended">
      <system-out>pass, expected pass: rate of violations is 0 [0, 0.000876]; required ≤ 0.01</system-out>
    </testcase>
    <testcase classname="claims" name="theorem-1-as-printed">
      <system-out>fail, expected fail: rate of violations at n=4000 is 1 [0.927, 1]; required ≤ 0.01, so it misses by 0.99</system-out>
    </testcase>
    <testcase classname="claims" name="theorem-1-amended">
      <system-out>pass, expected pass: rate of violations is 0 [0, 0.000991]; required ≤ 0.01</system-out>
    </testcase>
    <testcase classname="claims" name="theorem-2">
      <system-out>pass, expected pass: rate of violations is 0 [0, 0.000758]; required ≤ 0.01</system-out>
    </testcase>
    <testcase classname="claims" name="theorem-3-as-printed">
      <system-out>fail, expected fail: rate of violations at n=1000 is 1 [0.93, 1]; required ≤ 0.01, so it misses by 0.99</system-out>
    </testcase>
    <testcase classname="claims" name="theorem-3-amended">
      <system-out>pass, expected pass: rate of violations is 0 [0, 0.000991]; required ≤ 0.01</system-out>
    </testcase>
    <testcase classname="claims" name="proof-projection-as-printed">
      <system-out>fail, expected fail: left/right on four rows is 1.11; required ≤ 1, so it misses by 0.111</system-out>
    </testcase>
    <testcase classname="claims" name="proof-steps">
      <system-out>pass, expected pass: violations: closed form of θ⁺ − θ* is 0; required ≤ 0</system-out>
    </testcase>
    <testcase classname="claims" name="linear-regime-as-printed">
      <system-out>fail, expected fail: exponent at n=500, δ ≤ 0.24 √(log n / n) is 1.6 [1.54, 1.65]; required 0.9 to 1.1, so it misses by 0.496</system-out>
    </testcase>
    <testcase classname="claims" name="exponent-crossover">
      <system-out>pass, expected pass: exponent for δ ≫ d/n is 1.99 [1.95, 2.03]; required 1.75 to 2.25</system-out>
    </testcase>
    <testcase classname="claims" name="mislabel-law">
      <system-out>pass, expected pass: mean / law, d=5 n=300 δ=0.4 is 1.01 [0.99, 1.03]; required 0.85 to 1.15</system-out>
    </testcase>
    <testcase classname="claims" name="one-step-law">
      <system-out>pass, expected pass: mean square / law, d=50 n=300 δ=0.3 is 1.03 [0.994, 1.06]; required 0.7 to 1.4</system-out>
    </testcase>
    <testcase classname="claims" name="am-exponent">
      <system-out>pass, expected pass: exponent, d=100 n=600 δ=0.3 is 1.54 [1.5, 1.59]; required 1.25 to 2.2</system-out>
    </testcase>
    <testcase classname="claims" name="gd-exponent">
      <system-out>pass, expected pass: exponent, d=50 n=300 δ=0.3 is 0.99 [0.987, 0.994]; required 0.9 to 1.1</system-out>
    </testcase>
    <testcase classname="claims" name="loglog-iterations">
      <system-out>pass, expected pass: misfit of log / misfit of log log, AM is 24.1 [23.1, 25.2]; required ≥ 2</system-out>
    </testcase>
    <testcase classname="claims" name="exact-recovery">
      <system-out>pass, expected pass: share exact within 12 steps is 1 [0.996, 1]; required ≥ 0.97</system-out>
    </testcase>
    <testcase classname="claims" name="sample-splitting">
      <system-out>pass, expected pass: share exact with splitting is 1 [0.994, 1]; required ≥ 0.93</system-out>
    </testcase>
    <testcase classname="claims" name="sample-complexity">
      <system-out>pass, expected pass: exponent of d in the threshold is 0.99 [0.974, 1.01]; required 0.7 to 1.3</system-out>
    </testcase>
    <testcase classname="claims" name="spectral-radius">
      <system-out>pass, expected pass: exponent of n/d in the radius is -0.491 [-0.498, -0.485]; required -0.7 to -0.3</system-out>
    </testcase>
    <testcase classname="claims" name="tensor-start">
      <system-out>pass, expected pass: exponent of n in the radius is -0.495 [-0.527, -0.464]; required -0.8 to -0.2</system-out>
    </testcase>
    <testcase classname="claims" name="solver-invariants">
      <system-out>pass, expected pass: violations: scale of y is 0; required ≤ 0</system-out>
    </testcase>
    <testcase classname="claims" name="figure-3a">
      <system-out>pass, expected pass: share exact within 7 steps is 1 [0.988, 1]; required ≥ 0.9</system-out>
    </testcase>
    <testcase classname="claims" name="figure-3b">
      <system-out>fail, expected fail: slope, d=250 is 1.53 [1.48, 1.58]; required 1.65 to 1.85, so it misses by 0.119</system-out>
    </testcase>
    <testcase classname="claims" name="figure-3c">
      <system-out>fail, expected fail: slope, d=200 is 1.54 [1.51, 1.57]; required 1.65 to 1.9, so it misses by 0.109</system-out>
    </testcase>
    <testcase classname="claims" name="figure-4a">
      <system-out>fail, expected fail: slope, σ=0.1 is 1.05 [0.955, 1.14]; required 1.75 to 1.9, so it misses by 0.703</system-out>
    </testcase>
    <testcase classname="claims" name="figure-4b">
      <system-out>pass, expected pass: dist after 48 steps, d=50 is 0.000108 [6.31e-5, 0.000183]; required ≤ 0.01</system-out>
    </testcase>
    <testcase classname="claims" name="figure-4c">
      <system-out>pass, expected pass: slope, d=50 is 0.99 [0.987, 0.993]; required 0.9 to 1.1</system-out>
    </testcase>
    <testcase classname="claims" name="table-1-iterations">
      <system-out>fail, expected fail: GD's mean steps, d=100 is 31.1 [29.8, 32.3]; required 35.2 to 58.8, so it misses by 4.18</system-out>
    </testcase>
    <testcase classname="claims" name="table-1-wall-clock">
      <system-out>fail, expected fail: GD's time / AM's, d=50 is 1.33 [1.14, 1.55]; required ≥ 4.5, so it misses by 3.17</system-out>
    </testcase>
  </testsuite>
</testsuites>
