g3 1 1 0	# problem system
 2 2 1 0 2 	# vars, constraints, objectives, ranges, eqns
 2 0 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 2 0 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 4 0 	# nonzeros in Jacobian, obj. gradient
 7 1	# max name lengths: constraints, variables
 0 2 0 0 0	# common exprs: b,c,o,c1,o1
S4 1 priority
1 2.5
V2 0 0	#nl(radius)
o39	#sqrt
o0	#+
o5	#^
v1	#x
n2
o5	#^
v0	#y
n2
V3 1 0	#radius
1 1
v2	#nl(radius)
C0	#angle
o49	#atan
o3	# /
v0	#y
v3	#radius
C1	#length
o43	#log
v3	#radius
O0 0	#nothing
n0.0
d1
0 1
x2	# initial guess
0 2	#y
1 1	#x
r	#2 ranges (rhs's)
4 0.4636476090008061	#angle
4 2.0794415416798357	#length
b	#2 bounds (on variables)
3	#y
2 0	#x
k1	#intermediate Jacobian column lengths
2
J0 2	#angle
0 0
1 0
J1 2	#length
0 0
1 0
