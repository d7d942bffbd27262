g3 1 1 0	# problem sides
 5 5 0 0 3 	# vars, constraints, objectives, ranges, eqns
 1 0 2 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 1 0 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 10 0 	# nonzeros in Jacobian, obj. gradient
 7 7	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#both.e
o16	#-
o44	#exp
v0	#y
C1	#cap.c
n0
C2	#cap.bc
n0
C3	#both.c
n0
C4	#both.bc
n0
x0	# initial guess
r	#5 ranges (rhs's)
4 0	#both.e
5 2 3	#cap.c
4 -7	#cap.bc
5 1 5	#both.c
4 0	#both.bc
b	#5 bounds (on variables)
3	#y
3	#cap.bv
1 2	#x
3	#both.bv
2 1	#both.v
k4	#intermediate Jacobian column lengths
3
5
7
9
J0 2	#both.e
0 0
4 1
J1 1	#cap.c
1 1
J2 3	#cap.bc
0 -1
1 1
2 -1
J3 1	#both.c
3 1
J4 3	#both.bc
0 -2
2 1
3 1
