g3 1 1 0	# problem routes
 5 5 0 0 3 	# vars, constraints, objectives, ranges, eqns
 2 0 2 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 2 0 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 10 0 	# nonzeros in Jacobian, obj. gradient
 12 12	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#choice[0].bc
o16	#-
o5	#^
v0	#flow[0]
n2
C1	#choice[1].bc
o16	#-
o2	#*
n2
o5	#^
v1	#flow[1]
n3
C2	#demand
n0
C3	#choice[0].c
n0
C4	#choice[1].c
n0
x0	# initial guess
r	#5 ranges (rhs's)
4 1	#choice[0].bc
4 3	#choice[1].bc
4 -3	#demand
5 1 1	#choice[0].c
5 1 2	#choice[1].c
b	#5 bounds (on variables)
2 0	#flow[0]
2 0	#flow[1]
3	#choice[0].bv
3	#time
3	#choice[1].bv
k4	#intermediate Jacobian column lengths
2
4
6
8
J0 3	#choice[0].bc
0 0
2 1
3 1
J1 3	#choice[1].bc
1 0
3 1
4 1
J2 2	#demand
0 -1
1 -1
J3 1	#choice[0].c
2 1
J4 1	#choice[1].c
4 1
