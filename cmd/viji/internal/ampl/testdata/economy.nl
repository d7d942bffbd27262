g3 1 1 0	# problem economy
 8 9 0 0 5 	# vars, constraints, objectives, ranges, eqns
 1 0 4 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 2 0 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 17 0 	# nonzeros in Jacobian, obj. gradient
 12 12	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#market[0].bc
o16	#-
o16	#-
o3	# /
o2	#*
n0.9
o0	#+
o2	#*
n3
v1	#p[2]
n5
v0	#p[0]
C1	#profit.c
n0
C2	#profit.bc
n0
C3	#market[0].c
n0
C4	#market[1].c
n0
C5	#market[1].bc
n0
C6	#market[1].e
n0
C7	#market[2].c
n0
C8	#market[2].bc
n0
x3	# initial guess
0 1	#p[0]
1 1	#p[2]
4 1	#y
r	#9 ranges (rhs's)
4 0	#market[0].bc
5 1 5	#profit.c
4 1	#profit.bc
5 1 1	#market[0].c
5 1 7	#market[1].c
4 1	#market[1].bc
4 4.5	#market[1].e
5 1 2	#market[2].c
4 3	#market[2].bc
b	#8 bounds (on variables)
2 0	#p[0]
2 0	#p[2]
3	#profit.bv
3	#market[0].bv
2 0	#y
3	#market[1].bv
2 0	#market[1].v
3	#market[2].bv
k7	#intermediate Jacobian column lengths
2
5
7
9
12
14
15
J0 4	#market[0].bc
0 0
1 0
3 1
4 -1
J1 1	#profit.c
2 1
J2 3	#profit.bc
0 1
1 -1
2 1
J3 1	#market[0].c
3 1
J4 1	#market[1].c
5 1
J5 1	#market[1].bc
5 1
J6 3	#market[1].e
1 0.30000000000000004
4 1
6 1
J7 1	#market[2].c
7 1
J8 2	#market[2].bc
4 1
7 1
